# The demo campaign, and an example to copy. `gprflow demo` writes its raw files and runs it.
# `gprflow steps` lists the recipes, the steps and their parameters. Paths start from this file's folder.
version: 1
campaign: gprflow demo (synthetic data)
contract:                               # any details for the first page of `gprflow deliver`'s report
  number: DEMO-001
  purpose: An example of each kind of survey. No real ground was measured.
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

  yard:                                 # one transmitter and seven receivers: a velocity field without picking
    recipe: multi_receiver
    receivers:
      - {file: raw/yard/rx1.DT1, air: raw/yard/air1.DT1, offset_m: 0.25}
      - {file: raw/yard/rx2.DT1, air: raw/yard/air2.DT1, offset_m: 0.50}
      - {file: raw/yard/rx3.DT1, air: raw/yard/air3.DT1, offset_m: 0.75}
      - {file: raw/yard/rx4.DT1, air: raw/yard/air4.DT1, offset_m: 1.00}
      - {file: raw/yard/rx5.DT1, air: raw/yard/air5.DT1, offset_m: 1.25}
      - {file: raw/yard/rx6.DT1, air: raw/yard/air6.DT1, offset_m: 1.50}
      - {file: raw/yard/rx7.DT1, air: raw/yard/air7.DT1, offset_m: 1.75}

  road:                                 # a kilometre of new pavement, in which one lot fails
    files: raw/road/LANE_1.DZT
    recipe: pavement
    plate: raw/road/PLATE.DZT
    air: raw/road/AIR.DZT
    cores: raw/road/cores.csv
    layers:
      - {name: wearing, design_m: 0.050, min_m: 0.045}
      - {name: binder, design_m: 0.100, min_m: 0.090}
    chainage: {start: 12+000, lane: 1}
    instrument: {max_noise_percent: 5, max_stability_percent: 1}
    acceptance:                         # examples only: take every figure from your contract
      lot_m: 250
      averaging_m: 1
      min_pwl: 75
      pay:
        - {from_pwl: 75, constant: 0.55, slope: 0.005}

  field:                                # nine lines walked to and fro over a diagonal pipe
    files: raw/field/*.DZT
    recipe: grid
    grid: {line_spacing_m: 0.25, pattern: zigzag}
    params:
      migrate: {velocity_m_per_ns: 0.141}   # 0.1 / sin 45 degrees, as the lines cross the pipe at a slant
      to_depth: {velocity_m_per_ns: 0.1}
      build_cube: {smooth_m: 0.12}
      slice_cube: {start_m: 0.35, end_m: 0.95, thickness_m: 0.1}

  monday:                               # two days' passes over the job under `roads:`
    files: raw/route_9/monday/FILE_*.DZT
    recipe: pavement
    plate: raw/route_9/monday/PLATE.DZT
    air: raw/route_9/monday/SKY.DZT
    layers:
      - {name: wearing, design_m: 50 mm}
      - {name: binder, design_m: 100 mm}

  tuesday:
    files: raw/route_9/tuesday/FILE_*.DZT
    recipe: pavement
    plate: raw/route_9/tuesday/PLATE.DZT
    air: raw/route_9/tuesday/SKY.DZT
    layers:
      - {name: wearing, design_m: 50 mm}
      - {name: binder, design_m: 100 mm}

roads:
  route_9:                              # a whole job: two lanes, judged on the road and not by file
    surveys: [monday, tuesday]
    centreline: raw/route_9/centreline.csv
    lanes:                              # offsets to the right, facing up-chainage
      - {name: 1, offset_m: [0, 3.6]}
      - {name: 2, offset_m: [-3.6, 0]}
    cores: raw/route_9/cores.csv
    exclude:
      - {from: 12+441, to: 12+475, reason: bridge}
    limits:                             # examples only: take every figure from your contract
      - {name: wearing, min_m: 45 mm}
      - {name: asphalt, layers: [wearing, binder], min_m: 140 mm}
    acceptance:
      lot_m: 200
      min_pwl: 75
      pay:
        - {from_pwl: 75, constant: 0.55, slope: 0.005}
    payment: {combine: lowest, price: 24.50, per: m2, currency: EUR}
