"""Where compiled kernels are kept between runs. Nothing here changes their machine code."""
