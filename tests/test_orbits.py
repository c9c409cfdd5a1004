# SPDX-License-Identifier: GPL-3.0-or-later
"""Orbits and fits, against skyfield, astropy, allantools and measured passes."""

import contextlib
import json
import warnings
from datetime import UTC, datetime

import allantools
import numpy as np
import pytest
from astropy import units
from astropy.coordinates import EarthLocation
from astropy.time import Time
from astropy.utils import iers
from gnuradio import farlock
from gnuradio.farlock.orbits.catalogue import read_orbits
from gnuradio.farlock.orbits.sites import Site, read_sites
from gnuradio.farlock.orbits.stability import allan_deviations
from scipy.interpolate import CubicHermiteSpline
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import ecliptic_J2000_frame
from support import damaged, noise, read_csv
from test_usrp import finish, live

LIGHT = 299_792_458.0
SITE = (52.8, 6.4, 10.0)
SITE_TEXT = ",".join(map(str, SITE))
EPOCH = "2025-03-02T00:00:00.000000"
FIELDS = {
    "OBJECT_NAME": "ALPHA",
    "NORAD_CAT_ID": 70000,
    "EPOCH": EPOCH,
    "MEAN_MOTION": 15.2,
    "ECCENTRICITY": 0.001,
    "INCLINATION": 97.4,
    "RA_OF_ASC_NODE": 175.0,
    "ARG_OF_PERICENTER": 0.0,
    "MEAN_ANOMALY": 35.0,
    "BSTAR": 0.0001,
}
START = "2025-03-02T00:00:00Z"
START_S = datetime(2025, 3, 2, tzinfo=UTC).timestamp()


def tle(number=70000, anomaly=35.0, node=175.0, name="ALPHA"):
    lines = (
        f"1 {number:05}U 25001A   25061.00000000  .00000000  00000-0  10000-3 0  999",
        f"2 {number:05}  97.4000 {node:8.4f} 0010000   0.0000 {anomaly:8.4f} 15.20000000    1",
    )
    sums = (
        sum(int(each) if each.isdigit() else each == "-" for each in line) % 10 for line in lines
    )
    return "".join(
        [name + "\n", *(f"{line}{total}\n" for line, total in zip(lines, sums, strict=True))]
    )


def six():
    return "".join(tle(70000 + n, 35.0 + 0.1 * (n - 2), name=f"OBJECT {n}") for n in range(6))


FORMS = {
    "TLE": tle(),
    "OMM CSV": ",".join(FIELDS) + "\r\n" + ",".join(map(str, FIELDS.values())) + "\r\n",
    "OMM JSON": json.dumps([FIELDS]),
    "OMM XML": "<ndm><segment>"
    + "".join(f"<{k}>{v}</{k}>" for k, v in FIELDS.items())
    + "</segment></ndm>",
    "OMM keywords": "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{k} = {v}\n" for k, v in FIELDS.items()),
}


def saved(folder, text, name="orbit.txt"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def skyfield_hz(text, time_s, frequency_hz):
    """From the change of the light's path, which has no formula in common with ours."""
    scale = load.timescale()
    craft, site = EarthSatellite(*text.splitlines()[1:3]), wgs84.latlon(*SITE)

    def path_m(times_s):
        here, length_m = site.at(scale.utc(2025, 3, 2, 0, 0, times_s)).position.m, 0.0
        for _ in range(3):
            there = craft.at(scale.utc(2025, 3, 2, 0, 0, times_s - length_m / LIGHT)).position.m
            length_m = np.linalg.norm(there - here, axis=0)
        return length_m

    return -frequency_hz * (path_m(time_s + 0.1) - path_m(time_s - 0.1)) / 0.2 / LIGHT


@pytest.mark.parametrize("form", FORMS)
def test_elements_in_any_form_agree_with_skyfield(form, tmp_path):
    curve = farlock.predict(saved(tmp_path, FORMS[form]), 437e6, START, 500, site=SITE)
    time_s = np.arange(5, 500, 7.3)
    assert np.ptp(curve.at(time_s)[1]) > 15e3
    # SGP4's velocity differs from the change of its position by a few centimetres a second.
    assert np.abs(curve.at(time_s)[1] - skyfield_hz(tle(), time_s, 437e6)).max() < 0.1


def test_the_curve_is_smooth(tmp_path):
    curve = farlock.predict(saved(tmp_path, tle()), 2.2e9, START, 500, site=SITE)
    time_s = np.arange(240, 260, 0.001)
    frequency_hz = curve.at(time_s)[1]
    assert (
        np.abs(frequency_hz - np.polynomial.Legendre.fit(time_s, frequency_hz, 8)(time_s)).max()
        < 2e-3
    )


@pytest.mark.parametrize("start", ["2022-11-16T12:00:00", "2022-11-28T03:00:00"])
def test_an_oem_agrees_with_astropy(start, recordings):
    path, time_s = recordings / "orbits/artemis1_as_flown.oem", np.arange(10.0, 3000, 97)
    rows = [line.split() for line in path.read_text().splitlines() if line.startswith(start[:10])]
    states = 1e3 * np.array([row[1:] for row in rows], float)
    known_s = (Time([row[0] for row in rows]) - Time(start)).sec
    craft = CubicHermiteSpline(known_s, states[:, :3], states[:, 3:])
    site = EarthLocation.from_geodetic(SITE[1], SITE[0], SITE[2])

    def path_m(times_s):
        when = Time(start) + times_s * units.s
        when.delta_ut1_utc = -0.02  # as the IERS gives it for that month
        here, length_m = site.get_gcrs_posvel(when)[0].xyz.to_value("m").T, 0.0
        for _ in range(4):
            length_m = np.linalg.norm(craft(times_s - length_m / LIGHT) - here, axis=1)
        return length_m

    with iers.conf.set_temp("auto_download", False), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        wanted_hz = -2.2165e9 * (path_m(time_s + 1) - path_m(time_s - 1)) / 2 / LIGHT
        curve = farlock.predict(path, 2.2165e9, start, 3000, site=SITE)
    assert np.abs(curve.at(time_s)[1] - wanted_hz).max() < 0.1


def test_a_horizons_table_gives_its_own_range_rate(recordings):
    with pytest.warns(farlock.InputWarning, match="too far apart"):
        curve = farlock.predict(
            recordings / "orbits/horizons_mars_from_flagstaff.txt", 8.4e9, "2021-02-03", 3600
        )
    assert curve.table[0, 1] == pytest.approx(-8.4e9 * 16_792.6932 / LIGHT, abs=0.01)
    with pytest.raises(farlock.InputError, match="centred on Sun"):
        read_orbits(recordings / "orbits/horizons_ceres_vectors.txt")


def horizons_vectors():
    """Of the orbit of `tle`, in the ecliptic and by TDB, as Horizons gives them by default."""
    times = load.timescale().utc(2025, 3, 2, 0, 0, np.arange(-60, 600, 30))
    place, speed = (
        EarthSatellite(*tle().splitlines()[1:])
        .at(times)
        .frame_xyz_and_velocity(ecliptic_J2000_frame)
    )
    rows = "".join(
        f"{when.tdb:.9f} = A.D. {when.tdb_strftime('%Y-%b-%d %H:%M:%S.%f')} TDB\n"
        + " X ={:.15E} Y ={:.15E} Z ={:.15E}\n VX={:.15E} VY={:.15E} VZ={:.15E}\n".format(*state)
        for when, state in zip(times, np.vstack([place.km, speed.km_per_s]).T, strict=True)
    )
    return (
        "Target body name: ALPHA\nCenter body name: Earth (399)\nCenter-site name: BODY CENTER\n"
        "Start time      : A.D. 2025-Mar-02 00:00:09.0000 TDB\nOutput units    : KM-S\n"
        "Output type     : GEOMETRIC cartesian states\nReference frame : Ecliptic of J2000.0\n"
        f"JDTDB\n$$SOE\n{rows}$$EOE\n"
    )


def test_horizons_vectors_agree_with_skyfield(tmp_path):
    curve = farlock.predict(saved(tmp_path, horizons_vectors()), 437e6, START, 500, site=SITE)
    time_s = np.arange(5, 500, 7.3)
    assert np.abs(curve.at(time_s)[1] - skyfield_hz(tle(), time_s, 437e6)).max() < 0.1


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"site": None}, "site"),
        ({"satellite": "nobody"}, "no satellite"),
        ({"satellite": None}, "choose one"),
        ({"frequency_hz": None}, "frequency"),
    ],
)
def test_what_is_missing_is_named(changes, said, tmp_path):
    told = {"frequency_hz": 437e6, "start_time": START, "site": SITE, "satellite": 70001} | changes
    with pytest.raises(farlock.InputError, match=said):
        farlock.predict(saved(tmp_path, six()), duration_s=60, **told)


def test_an_orbit_that_does_not_cover_the_recording_is_refused(recordings):
    with pytest.raises(farlock.InputError, match="get one that covers"):
        farlock.predict(recordings / "orbits/artemis1_as_flown.oem", 2e9, START, 60, site=SITE)


@pytest.mark.parametrize(
    ("start", "said"),
    [("2025-04-02T00:00:00Z", "31 days"), ("2025-03-02T00:45:00Z", "below the horizon")],
)
def test_a_doubtful_orbit_gets_a_warning(start, said, tmp_path):
    with pytest.warns(farlock.InputWarning) as warned:
        farlock.predict(saved(tmp_path, tle()), 437e6, start, 60, site=SITE)
    assert any(said in str(each.message) for each in warned)


def test_a_coarse_table_keeps_its_lines_and_is_told_its_error(tmp_path):
    time_s, between_s = np.arange(0, 501, 20.0), np.arange(10, 500, 20.0)
    rows = zip(time_s, skyfield_hz(tle(), time_s, 437e6), strict=True)
    path = saved(tmp_path, "".join(f"{each},{hz}\n" for each, hz in rows))
    with pytest.warns(farlock.InputWarning, match="spline") as warned:
        straight = farlock.predict(path, duration_s=500)
    errors_hz = [
        np.abs(curve.at(between_s)[1] - skyfield_hz(tle(), between_s, 437e6)).max()
        for curve in (straight, farlock.predict(path, duration_s=500, spline=True))
    ]
    assert float(str(warned[0].message).split("likely ")[1].split()[0]) == pytest.approx(
        errors_hz[0], rel=0.1
    )
    assert errors_hz[1] < errors_hz[0] / 30


def test_a_pass_is_tracked_and_fitted_to_the_right_satellite_of_six(command, tmp_path):
    rate_hz, known_s = 32_000, np.arange(150.0, 331)
    time_s = 150 + np.arange(180 * rate_hz) / rate_hz
    doppler_hz = skyfield_hz(tle(anomaly=35.1), known_s, 437_001_234) + 1234
    cycles = CubicHermiteSpline(known_s, doppler_hz, np.gradient(doppler_hz)).antiderivative()(
        time_s
    )
    samples = np.exp(2j * np.pi * cycles) * (1000 / rate_hz) ** 0.5 + noise(len(time_s))
    samples.astype("c8").tofile(tmp_path / "a.cf32")
    saved(tmp_path, six())
    told = ["--sample-rate", rate_hz, "--frequency", "437M", "--start-time", "2025-03-02T00:02:30Z"]
    command(
        "track",
        "a.cf32",
        *told,
        "--tdm",
        "a.tdm",
        "--strf",
        "a.dat",
        "--csv",
        "a.csv",
        "--doppler-file",
        "a.txt",
        "--interval",
        1,
    )
    said = command(
        "fit",
        "a.tdm",
        "--orbit",
        "orbit.txt",
        "--site",
        SITE_TEXT,
        "--csv",
        "rank.csv",
        "--plot",
        "a.png",
        "--allan",
        "allan.csv",
    ).stdout
    assert "mm/s" in said
    assert "cannot be told apart" not in said
    assert (tmp_path / "rank.csv").read_text().splitlines()[1].startswith("OBJECT 3,70003,")
    for name in ("a.dat", "a.csv", "a.txt"):
        best = farlock.fit(
            tmp_path / name,
            tmp_path / "orbit.txt",
            site=SITE,
            frequency_hz=437e6,
            start_time=told[-1],
        ).candidates[0]
        assert (best.number, best.rest_frequency_hz) == (70003, pytest.approx(437_001_234, abs=0.2))


def observed(folder, sigma_hz, wild=()):
    time_s = np.arange(100, 400, 2.0)
    frequency_hz = skyfield_hz(tle(), time_s, 437e6) + np.random.default_rng(1).normal(
        0, sigma_hz, len(time_s)
    )
    frequency_hz[list(wild)] += 60 * sigma_hz
    np.savetxt(folder / "seen.txt", np.column_stack([START_S + time_s, frequency_hz]), "%.4f")
    return folder / "seen.txt"


def test_a_fit_adds_no_error_of_its_own_where_a_track_ends_overhead(tmp_path):
    time_s = np.arange(180, 275, 0.5)
    curve = farlock.predict(saved(tmp_path, tle()), 437e6, START, 500, site=SITE)
    np.savetxt(tmp_path / "a.txt", np.column_stack([START_S + time_s, curve.at(time_s)[1]]))
    found = farlock.fit(tmp_path / "a.txt", tmp_path / "orbit.txt", site=SITE, frequency_hz=437e6)
    assert np.abs(found.residuals_hz).max() < 3e-3


def test_twins_cannot_be_told_apart(tmp_path):
    orbits = saved(tmp_path, tle() + tle(70001, 35.001, name="TWIN"))
    assert farlock.fit(observed(tmp_path, 20), orbits, site=SITE, frequency_hz=437e6).is_ambiguous
    assert not farlock.fit(
        observed(tmp_path, 0.1), orbits, site=SITE, frequency_hz=437e6
    ).is_ambiguous


def test_outliers_are_flagged_and_set_aside_only_on_request(tmp_path):
    given = observed(tmp_path, 1, wild=(20, 90)), saved(tmp_path, tle())
    kept, rejected = (
        farlock.fit(*given, site=SITE, frequency_hz=437e6, reject_outliers=each)
        for each in (False, True)
    )
    assert np.flatnonzero(kept.is_outlier).tolist() == [20, 90]
    assert kept.candidates[0].rms_hz > 6
    assert rejected.candidates[0].rms_hz == pytest.approx(1, rel=0.15)


def test_a_catalogue_gives_the_satellite_that_was_heard(tmp_path):
    places = np.random.default_rng(2).uniform(0, 360, (1500, 2))
    orbits = saved(
        tmp_path, "".join(tle(n + 1, *place, f"N{n}") for n, place in enumerate(places)) + tle()
    )
    found = farlock.fit(observed(tmp_path, 1), orbits, site=SITE, frequency_hz=437e6)
    assert found.candidates[0].name == "ALPHA"
    assert found.left_out + len(found.candidates) == 1501


def test_measured_passes_name_smog_p(recordings):
    folder = recordings / "orbits"
    found = farlock.fit(
        folder / "smog_p.dat", folder / "candidates.tle", sites=folder / "sites.txt"
    )
    assert found.candidates[0].number == 44832


@pytest.mark.parametrize("order", [0, 2, 5])
def test_the_polynomial_has_the_order_that_the_data_support(order, tmp_path):
    time_s = np.arange(600.0)
    frequency_hz = 3 * np.polynomial.Legendre.basis(order, [0, 600])(time_s) + noise(600).real
    np.savetxt(tmp_path / "a.txt", np.column_stack([time_s, frequency_hz]))
    assert farlock.fit(tmp_path / "a.txt").orders == [order]


def test_the_allan_deviation_is_that_of_allantools():
    values = noise(3000).real + 0.05 * np.cumsum(noise(3000, 1).real.astype(float))
    time_s = START_S + 0.1 * np.arange(3000)
    taus_s, ours, _ = allan_deviations([(time_s, values)]).T
    assert ours == pytest.approx(
        allantools.oadev(values, 10, "freq", taus_s.round(3) + 1e-9)[1], rel=1e-9
    )
    # Across a gap, it is that of the two pieces together. A step in the gap does not show.
    kept = np.abs(np.arange(3000) - 1500) > 300
    gapped = allan_deviations([(time_s[kept], (values + 100 * (np.arange(3000) > 1500))[kept])])
    pieces = [
        allantools.oadev(each, 10, "freq", [0.1, 0.2])[1] for each in np.split(values[kept], [1200])
    ]
    assert gapped[:2, 1] == pytest.approx(np.sqrt(np.mean(np.square(pieces), axis=0)), rel=1e-3)


def test_an_orbit_steers_a_live_radio(tmp_path):
    saved(tmp_path, tle())
    start_hz, then_hz = skyfield_hz(tle(), np.array([210.0, 230.0]), 2.2e9)
    radio = {
        "offset_hz": start_hz,
        "rate_hz_per_s": (then_hz - start_hz) / 20,
        "pace": 5,
        "buffer_s": 100,
        "clock_s": 0,
    }
    options = ["--predict", "orbit.txt", "--site", SITE_TEXT, "--duration", "20", "--csv", "a.csv"]
    finish(live(tmp_path, radio, *options, "--start-time", "2025-03-02T00:03:30Z"))
    rows = read_csv(tmp_path / "a.csv")
    assert (rows["lock"][-50:] == "phase").all()
    true_hz = start_hz + radio["rate_hz_per_s"] * rows["time_s"][-50:]
    assert rows["frequency_hz"][-50:] == pytest.approx(true_hz, abs=0.5)
    assert true_hz.min() > 24e3  # beyond the band that the radio first had


@pytest.mark.parametrize(
    "name",
    [
        *FORMS,
        "artemis1_as_flown.oem",
        "horizons_mars_from_flagstaff.txt",
        "vectors",
        "smog_p.dat",
        "sites.txt",
        "tdm",
    ],
)
def test_a_damaged_orbit_or_track_is_read_or_refused(name, recordings, tmp_path):
    folder, read = recordings / "orbits", 0
    points = "".join(f"RECEIVE_FREQ_2 = 2025-03-02T00:00:{n:02} {n}\n" for n in range(20))
    head = "CCSDS_TDM_VERS = 2.0\nMETA_START\nTIME_SYSTEM = UTC\nFREQ_OFFSET = 2e9\nMETA_STOP\n"
    made = FORMS | {"tdm": head + points, "vectors": horizons_vectors()}
    content = made[name].encode() if name in made else (folder / name).read_bytes()
    if name.endswith((".oem", ".dat")):
        content = b"\n".join(content.splitlines()[:40])
    for copy in damaged(content, 150):
        path = saved(tmp_path, copy)
        with contextlib.suppress(farlock.InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", farlock.InputWarning)
            if name in ("smog_p.dat", "tdm"):
                assert np.isfinite(farlock.fit(path).residuals_hz).all()
            elif name == "sites.txt":
                read_sites(path)
            else:
                for orbit in read_orbits(path) or ():
                    start_s = START_S if name in FORMS else orbit.span_s[0] + 60
                    orbit.view(start_s + np.arange(3.0), Site.of(SITE))
            read += 1
    assert read > 5


def test_satellites_that_share_a_number_or_a_part_of_a_name_stay_apart(tmp_path):
    orbits = saved(tmp_path, tle(99999, 35.5, name="AO-73") + tle(99999, name="ALPHA"))
    found = farlock.fit(observed(tmp_path, 1), orbits, site=SITE, frequency_hz=437e6)
    assert [each.name for each in found.candidates] == ["ALPHA", "AO-73"]
    with pytest.raises(farlock.InputError, match="no satellite"):
        farlock.predict(orbits, 437e6, START, 60, site=SITE, satellite="AO-7")


def test_a_rest_frequency_outside_the_band_is_refused(tmp_path):
    told = {"frequency_hz": 437e6, "start_time": START, "site": SITE, "rest_frequency_hz": 437.1e6}
    with pytest.raises(farlock.InputError, match="outside the band"):
        farlock.track(noise(48_000).astype("c8"), 48e3, predict=saved(tmp_path, tle()), **told)


def test_the_polynomial_does_not_flatter_the_allan_deviation_of_a_walk(tmp_path):
    walk_hz = np.cumsum(noise(600).real)
    np.savetxt(tmp_path / "a.txt", np.column_stack([np.arange(600), walk_hz]))
    taus_s, ours, _ = farlock.fit(tmp_path / "a.txt", frequency_hz=1e9).allan_deviations().T
    assert ours == pytest.approx(allantools.oadev(walk_hz / 1e9, 1, "freq", taus_s)[1], rel=0.15)
