"""What can be saved as netCDF. A name here is part of the file format, so it never changes."""

#: The name stored in the file, and the class as "module:name".
KINDS = {
    "curve": "data.curve:Curve",
    "eigenfunctions": "forward.eigenfunctions:Eigenfunctions",
    "gather": "data.gather:Gather",
}
