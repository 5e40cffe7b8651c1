"""The library's entry points. They join `formats` to `measures`, and the commands call them too."""
