import matplotlib.pyplot as plt

import bayesdisp as bd


def test_layers_below_the_picture_do_not_stretch_its_axis():
    ax = bd.Earth([35, 625], [3.6, 4.5, 6.0]).plot(depth=100)
    assert ax.lines[0].get_xydata().tolist() == [[3.6, 0], [3.6, 35], [4.5, 35], [4.5, 100]]
    assert ax.get_xlim()[1] < 4.6
    plt.close(ax.figure)
