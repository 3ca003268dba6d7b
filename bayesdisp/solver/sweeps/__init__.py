"""The passes through the layers, which give the secular function, the mode count and their derivatives."""
