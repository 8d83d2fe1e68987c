import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer
from road_jobs import CENTRELINE, LANES, layout, measured, pool, quietly
from scipy.special import fresnel

import gprlib
from gprlib.acceptance.chainage import format_chainage
from gprlib.core.units import in_us_units, length_in
from gprlib.roads.geometry.centreline import Centreline, from_plane, to_plane
from gprlib.roads.geometry.stationing import Stationing
from gprlib.roads.records import RoadLayout
from gprlib.synthetic import job

ALONG = np.arange(12_000, 12_601, 10.0)
NORTH, EAST = job.position(ALONG)
X, Y = Transformer.from_crs(4326, 32632, always_xy=True).transform(EAST, NORTH)
EQUATED = Stationing().with_equation("1+000", "1+050").with_equation("2+000", "1+900")


def csv(heading, *columns):
    return "\n".join([heading, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def geojson(*lines, **members):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "LineString", "coordinates": line.tolist()},
        }
        for name, line in lines
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def kmz(text):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", text)
    return packed.getvalue()


DEGREES, METRES = np.column_stack([EAST, NORTH]), np.column_stack([X, Y])
KML = (
    '<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><Point/></Placemark><Placemark>'
    f"<LineString><coordinates>{' '.join(f'{x},{y},0' for x, y in DEGREES)}</coordinates></LineString>"
    "</Placemark></kml>"
)
UTM = {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}}
START = {"start": "12+000"}


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (CENTRELINE, {}),
        (csv("Station,Easting,Northing", ALONG[::-1], X[::-1], Y[::-1]), {"crs": "EPSG:32632"}),
        (csv("Chainage (km),Lat,Lon", [a / 1000 if a % 300 == 0 else "" for a in ALONG], NORTH, EAST), {}),
        (csv("x (ft),y (ft)", X / 0.3048, Y / 0.3048), {"crs": "EPSG:32632", **START}),
        (geojson(("", DEGREES)), START),
        (geojson(("", DEGREES[::-1])), {"reverse": True, **START}),
        (geojson(("", DEGREES[20:41]), ("", DEGREES[:39:-1]), ("", DEGREES[:21])), START),
        (geojson(("kerb", METRES + 5), ("axis", METRES), **UTM), {"alignment": "axis", **START}),
        (KML, START),
        (kmz(KML), START),
    ],
    ids=range(10),
)
def test_every_kind_of_centreline_puts_a_place_at_the_same_chainage_and_offset(content, keys):
    road = layout(content, **keys)
    along, offset = np.array([11_990.0, 12_123.4, 12_595]), np.array([0, 2.7, -3.1])
    found = Centreline.of(road).project(to_plane(*job.position(along, offset), RoadLayout.of(road).origin))
    assert found[0] == pytest.approx(along, abs=0.05) and found[1] == pytest.approx(offset, abs=0.12)
    assert RoadLayout.of(road).label(RoadLayout.of(road).end_m) == "12+600.0"


def test_offsets_and_lengths_agree_with_geodesics_on_a_long_road():
    geod, along = Geod(ellps="WGS84"), np.arange(0, 100_001, 500.0)
    east, north, back = geod.fwd(*np.outer([179.6, -41, 75], np.ones(len(along))), along)
    road = layout(csv("latitude,longitude", north, east), start=0)
    beside = geod.fwd(east[190], north[190], back[190] - 90, 3.0)  # to the right, over the 180th meridian
    found = Centreline.of(road).project(
        to_plane(np.array(beside[1:2]), np.array(beside[:1]), RoadLayout.of(road).origin)
    )
    assert found[0] == pytest.approx(95_000, abs=1.5) and found[1] == pytest.approx(3, abs=0.01)


def landxml(unit, metres, code, origin):
    """A straight of 100, a clothoid of 80 into a radius of 400 to the right, and an arc of 120."""
    scale = np.sqrt(np.pi * 400 * 80)
    sine, cosine = fresnel(80 / scale)
    a, b = 0j, 100 + 0j
    c, heading = b + scale * (cosine - 1j * sine), np.exp(-1j * 80 / 800)
    centre = c - 400j * heading
    d = centre + (c - centre) * np.exp(-1j * 120 / 400)

    def points(**named):
        return "".join(f"<{tag}>{(origin + at).imag} {(origin + at).real}</{tag}>" for tag, at in named.items())

    text = f"""<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2"><Units>{unit}</Units>
        <CoordinateSystem epsgCode="{code}"/><Alignments><Alignment name="A" staStart="1000"><CoordGeom>
        <Line>{points(Start=a, End=b)}</Line>
        <Spiral length="80" radiusStart="INF" radiusEnd="400" rot="cw">{points(Start=b, PI=b + 53, End=c)}</Spiral>
        <Curve rot="cw" radius="400">{points(Start=c, Center=centre, End=d)}</Curve></CoordGeom>
        <StaEquation staInternal="1150" staBack="1150" staAhead="2000"/></Alignment></Alignments></LandXML>"""
    sine, cosine = fresnel(40 / scale)
    return text, origin + b + scale * (cosine - 1j * sine)


@pytest.mark.parametrize(
    ("unit", "metres", "code", "origin", "labels"),
    [
        ('<Metric linearUnit="meter"/>', 1, 32632, 500_000 + 5_200_000j, ("1+140.0", "2+150.0")),
        ('<Imperial linearUnit="USSurveyFoot"/>', 0.3048, 2277, 3_100_000 + 10_070_000j, ("11+40.0", "21+50.0")),
    ],
)
def test_landxml_with_a_spiral_and_an_equation(unit, metres, code, origin, labels):
    text, mid_spiral = landxml(unit, metres, code, origin)
    road = layout(text, units="metric" if metres == 1 else "us")
    known = RoadLayout.of(road)
    east, north = Transformer.from_crs(code, 4326, always_xy=True).transform(mid_spiral.real, mid_spiral.imag)
    along, offset = Centreline.of(road).project(to_plane(np.array([north]), np.array([east]), known.origin))
    assert (known.label(along[0]), known.label(known.end_m)) == labels and abs(offset[0]) < 0.01
    with pytest.raises(gprlib.FileError, match=r"Element 2.*does not meet"):
        layout(text.replace('length="80"', 'length="70"'))


def test_a_centreline_from_a_pass_driven_back_beside_it():
    driven = measured(job.Drive(12_620, 11_980, -2.7, wheel_error=0.015, gps_m=0.05))
    at = {station: (12_620 - station) * 1.015 * (1 - 2.7 / 900) for station in (12_600, 12_300, 12_000)}
    ties = [{"station": station, "distance_m": distance} for station, distance in at.items()]
    road = gprlib.lay_out_road(driven=driven, lanes=LANES, ties=ties, offset_m=-2.7)
    known = RoadLayout.of(road)
    found = Centreline.of(road).project(to_plane(*job.position(ALONG, 1.0), known.origin))
    assert (known.start_m, known.end_m) == (12_000, 12_600)
    assert found[0] == pytest.approx(ALONG, abs=0.4) and found[1] == pytest.approx(1, abs=0.2)
    assert from_plane(Centreline.of(road).at(ALONG), known.origin)[0] == pytest.approx(NORTH, abs=4e-6)


def test_a_table_that_is_numbered_through_an_equation():
    stations = [format_chainage(at - 50 * (at > 12_300), "metric") for at in ALONG]
    content = csv("chainage,latitude,longitude", stations, NORTH, EAST)
    road = layout(content, equations=[{"back": "12+305", "ahead": "12+255"}])
    assert road["along_m"] == pytest.approx(ALONG) and RoadLayout.of(road).label(12_310) == "12+260.0 R2"
    with pytest.raises(gprlib.DataError, match=r"From 12\+300.0 to 12\+260.0.*`equations:`"):
        layout(content)


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (csv("station,x,y", ALONG, X, Y), {}, "unknown coordinate system"),
        (csv("station,x,y", ALONG, Y, X), {"crs": "EPSG:32632"}, "outside the area of the coordinate system"),
        (csv("station,x,y", ALONG, X, Y), {"crs": "EPSG:32633"}, "wrong coordinate system"),
        (csv("station,x,y", ALONG, X, Y), {"crs": "EPSG:23032"}, "wrong coordinate system"),  # another datum
        (csv("station,latitude,longitude", ALONG, EAST, NORTH), {}, "not swapped|wrong coordinate system"),
        (csv("station,latitude,longitude", ALONG, -NORTH, EAST - 180), {}, "wrong coordinate system"),
        (csv("station,latitude,longitude", ALONG / 0.3048, NORTH, EAST), {}, "span 1969 m, but its coordinates 600"),
        (geojson(("", DEGREES)), {}, "no chainage.*`start:`"),
        (geojson(("a", DEGREES), ("b", DEGREES)), START, "several lines: a, b"),
        (geojson(("", DEGREES[:20]), ("", DEGREES[30:])), START, "do not join"),
        (KML[:-30], START, "damaged"),
    ],
    ids=range(11),
)
def test_a_wrong_centreline_is_refused_with_its_cause(content, keys, words):
    with pytest.raises(gprlib.GprError, match=words):
        pool(road=layout(content, **keys))


def test_sparse_points_on_a_bend_and_overlapping_lanes():
    sparse = gprlib.Table({"latitude_deg": NORTH[::15], "longitude_deg": EAST[::15]})
    assert "far apart for its bend" in quietly(gprlib.lay_out_road, sparse, lanes=LANES, start=0)[1]
    with pytest.raises(gprlib.ParameterError, match="overlap"):
        layout(lanes=[LANES[0], {"name": "2", "offset_m": [0, 3.5]}])


@given(st.floats(0, 3000))
def test_a_label_leads_back_to_its_place(along):
    assert EQUATED.along(EQUATED.label(along), "") == pytest.approx(along, abs=0.051)


def test_stations_in_a_gap_or_an_overlap():
    assert [EQUATED.along(text, "") for text in ("1+060", "1+950 back", "1+950 ahead", "1+950 R3")] == [
        1010,
        1900,
        2000,
        2000,
    ]
    assert (EQUATED.label(1000, end=True), EQUATED.label(1000)) == ("1+000.0", "1+050.0")
    with pytest.raises(gprlib.ParameterError, match=r"gap of the station equation 1\+000.0 back = 1\+050.0 ahead"):
        EQUATED.along("1+020", "Core 3")
    with pytest.raises(gprlib.ParameterError, match=r"twice.*1\+950 R2"):
        EQUATED.along("1+950", "Core 3")


def test_stations_and_lengths_as_they_are_written():
    us, metric = Stationing(notation="us"), Stationing()
    assert {round(us.along(text, "") / 0.3048, 4) for text in ("25+65", "Sta. 25+65.00", "2,565", "2565 ft")} == {2565}
    assert {metric.along(text, "") for text in ("12+044,6", "km 12+044.6", "12,044.6", "1.20446e+04")} == {12044.6}
    for text in ("2,565", "25+65", "north end", "nan"):
        with pytest.raises(gprlib.ParameterError, match="not a chainage"):
            metric.along(text, "")
    assert [length_in(text) for text in ("2 in", '1 3/4"', "2,565 ft", "50mm", "1,5 m", "5 kg")] == [
        *(0.0508, 0.04445, 781.812, 0.05, None, None)
    ]
    assert (
        in_us_units("51 mm from 10 to 30.48 m at 0.1 m/ns, 12+000.0")
        == "2.01 in from 32.8 to 100 ft at 0.1 m/ns, 12+000.0"
    )
