# The demo campaign, and an example to copy. `gprflow demo` writes its raw files and runs it.
# `gprflow steps` lists the recipes, the steps and their parameters. Paths start from this file's folder.
version: 1
campaign: gprflow demo (synthetic data)
surveys:
  car_park:                             # walked with GPS, at an uneven pace and with stops
    files: raw/car_park/*.DZT           # each file is a line
    recipe: standard
    params:                             # what is not set here comes from the data
      bandpass: {high_mhz: 600}

  meadow:                               # measured with a wheel
    files: raw/meadow/XLINE00.DT1
    recipe:                             # a recipe can also be spelled out
      - dewow: {window_ns: 40}
      - time_zero
      - migrate: {velocity_m_per_ns: 0.1}
      - gain: {power: 0.5}
      - to_depth
