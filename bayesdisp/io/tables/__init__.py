"""Tables as people save them: cells, headers and workbooks."""
