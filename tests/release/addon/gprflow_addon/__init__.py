"""An example of a package that adds steps, a format and an application to gprflow."""
