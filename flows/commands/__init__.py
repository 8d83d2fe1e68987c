"""One file for each command, or small family of commands."""
