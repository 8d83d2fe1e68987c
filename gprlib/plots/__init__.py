"""What all pictures share. Each function returns a Matplotlib figure and leaves pyplot's global state alone."""
