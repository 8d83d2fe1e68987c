"""What all subpackages stand on: the data types, the declaration of steps and formats, errors, units and threads."""
