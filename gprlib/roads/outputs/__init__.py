"""A road's tables, maps and pictures.

`readings` gathers the calibrated passes in one table. `tables` names the columns of the lists that a road's records
hold, and `export` writes those and the steps' own tables. `next_cores` ranks the places at which to core next.

`from_above` bins the readings along and across the lanes, and `plots` draws the heat map and the straight-line diagram
from them. `map_layers` turns lots and stretches into shapes, which `maps` writes for GIS and CAD. `map_plot` draws the
verdicts on a map for the report.
"""
