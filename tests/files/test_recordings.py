"""WFDB and EDF recordings, missing samples, the peak of PSNR, and a shortage of memory."""

import errno
import sys
import zlib

import numpy as np
import pyedflib.highlevel
import pytest
import scipy.io
from generators.studies import built, saved
from PIL import Image

import csbench
from csbench.toolkit import companion_files, read_image, without_companions

LEAD = np.round(1024 + 300 * np.sin(np.arange(400) / 7)).astype("<i2")
MILLIVOLTS = (LEAD - 1024) / 200


def with_gap(marker=-32768, dtype="<i2"):
    samples = LEAD.astype(dtype)
    samples[100:110] = marker
    return samples


def write_record(folder, name, *channels):
    """Write format 16 by hand, as PhysioNet's page on headers describes it."""
    np.column_stack(channels).astype("<i2").tofile(folder / f"{name}.dat")
    lines = [f"{name}.dat 16 200 16 1024 0 0 0 {lead}" for lead in ("MLII", "V5")[: len(channels)]]
    header = folder / f"{name}.hea"
    header.write_text("\n".join(["# A remark", f"{name} {len(channels)} 360 {len(channels[0])}", *lines]))
    return header


def test_a_wfdb_record_is_read_in_physical_units(tmp_path):
    folder = tmp_path / "mit [1] bih"
    folder.mkdir()
    header = write_record(folder, "100", LEAD, LEAD[::-1])
    for path in (header, header.with_suffix(".dat")):
        for channel, expected in [("MLII", MILLIVOLTS), ("v5", MILLIVOLTS[::-1]), (2, MILLIVOLTS[::-1])]:
            np.testing.assert_allclose(csbench.read(path, "recording", channel), expected)
    np.testing.assert_allclose(csbench.read(header), np.column_stack([MILLIVOLTS, MILLIVOLTS[::-1]]))
    for channel in (None, "V1", 0, 3):
        with pytest.raises(csbench.InputError, match=r"MLII \(1\), V5 \(2\)"):
            csbench.read(header, "recording", channel)


def test_wfdb_channels_keep_their_own_rates(tmp_path):
    np.column_stack([LEAD[0::2], LEAD[1::2], LEAD[:200]]).tofile(tmp_path / "r.dat")
    lines = ["r 2 100 200", "r.dat 16x2 200 16 1024 0 0 0 fast", "r.dat 16 200 16 1024 0 0 0 slow"]
    (tmp_path / "r.hea").write_text("\n".join(lines))
    np.testing.assert_allclose(csbench.read(tmp_path / "r.hea", "recording", "fast"), MILLIVOLTS)
    np.testing.assert_allclose(csbench.read(tmp_path / "r.hea", "recording", "slow"), MILLIVOLTS[:200])


def test_a_record_in_segments_is_one_recording_with_its_pauses(tmp_path):
    write_record(tmp_path, "a_1", LEAD, LEAD[::-1])
    write_record(tmp_path, "a_2", LEAD)
    layout = ["a_layout 2 360 0", "~ 0 200 16 1024 0 0 0 MLII", "~ 0 200 16 1024 0 0 0 V5"]
    (tmp_path / "a_layout.hea").write_text("\n".join(layout))
    header = tmp_path / "a.hea"
    header.write_text("a/4 2 360 850\na_layout 0\na_1 400\n~ 50\na_2 400\n")
    first, second = (csbench.read(header, "recording", lead, allow_missing=True) for lead in ("MLII", "V5"))
    np.testing.assert_allclose(first, np.r_[MILLIVOLTS, [np.nan] * 50, MILLIVOLTS])
    np.testing.assert_allclose(second, np.r_[MILLIVOLTS[::-1], [np.nan] * 450])

    assert {header, *companion_files(header)} == set(tmp_path.iterdir())
    others = [tmp_path / name for name in ("a.atr", "RECORDS", "SHA256SUMS.txt", "pulse.csv")]
    assert without_companions([*tmp_path.iterdir(), *others]) == [header, others[-1]]


def test_a_mat_export_has_physical_units_through_its_header(tmp_path, capsys):
    scipy.io.savemat(tmp_path / "em.mat", {"val": with_gap()[None]}, format="4")
    (tmp_path / "em.hea").write_text("em 1 360 400\nem.mat 16+24 200/mV 16 1024 0 0 0 II\n")
    physical = csbench.read(tmp_path / "em.hea", "recording", allow_missing=True)
    np.testing.assert_allclose(physical, (with_gap(np.nan, float) - 1024) / 200)
    with pytest.raises(csbench.InputError, match="10 of 400 samples are missing, starting at sample 101"):
        csbench.read(tmp_path / "em.hea", "recording")

    np.testing.assert_array_equal(csbench.read(tmp_path / "em.mat", "recording"), with_gap())
    notices = capsys.readouterr().err
    assert "-32768 seems to mean" in notices and "for physical units, read em.hea" in notices
    assert companion_files(tmp_path / "em.mat") == []


def test_an_incomplete_record_says_what_is_wrong(tmp_path, monkeypatch):
    header = write_record(tmp_path, "100", LEAD)
    signal_file = header.with_suffix(".dat")
    signal_file.write_bytes(signal_file.read_bytes()[:500])
    with pytest.raises(csbench.InputError, match="damaged"):
        csbench.read(header, "recording")
    with pytest.raises(csbench.InputError, match=r"put its header 101\.hea beside it"):
        csbench.read(signal_file.rename(tmp_path / "101.dat"), "recording")
    with pytest.raises(csbench.InputError, match=r"needs the file 100\.dat"):
        csbench.read(header, "recording")
    monkeypatch.setitem(sys.modules, "wfdb", None)
    with pytest.raises(csbench.InputError, match=r'pip install "csbench\[recordings\]"'):
        csbench.read(header, "recording")


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_edf_is_read_in_physical_units(tmp_path, suffix):
    path = tmp_path / f"night{suffix}"
    headers = [
        pyedflib.highlevel.make_signal_header(name, "uV", rate, physical_min=-3276.8, physical_max=3276.7)
        for name, rate in [("EEG Fpz-Cz", 100), ("Resp", 25), ("ECG", 100)]
    ]
    signals = [LEAD.astype(np.int32), LEAD[:100].astype(np.int32), with_gap(dtype=np.int32)]
    pyedflib.highlevel.write_edf(str(path), signals, headers, digital=True)
    np.testing.assert_allclose(csbench.read(path, "recording", "eeg fpz-cz"), LEAD / 10)
    np.testing.assert_allclose(csbench.read(path, "recording", "2"), LEAD[:100] / 10)
    with_nan = csbench.read(path, "recording", "ECG", allow_missing=True)
    np.testing.assert_allclose(with_nan, with_gap(np.nan, float) / 10)
    with pytest.raises(csbench.InputError, match="3 channels"):
        csbench.read(path, "recording")
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(csbench.InputError, match="damaged"):
        csbench.read(path, "recording", "2")


@pytest.mark.parametrize("cell", ["", "nan", "NA", "-32768"])
@pytest.mark.parametrize("repeats", [1, 5])
def test_gaps_in_text_are_nan_on_request(tmp_path, cell, repeats):
    expected = np.tile(with_gap(np.nan, float), repeats)
    rows = [f"{index / 4},{cell if np.isnan(value) else value}" for index, value in enumerate(expected)]
    path = tmp_path / "lead.csv"
    path.write_text("\n".join(["time,lead", *rows]))
    np.testing.assert_array_equal(csbench.read(path, "recording", "lead", allow_missing=True), expected)
    for bad_cell in ("inf", "1x"):
        path.write_text("\n".join(["time,lead", *rows, f"999.0,{bad_cell}"]))
        with pytest.raises(csbench.InputError, match="not a finite number"):
            csbench.read(path, "recording", "lead", allow_missing=True)


def test_clipped_sound_has_no_gaps(tmp_path):
    clipped = np.round(40000 * np.sin(np.arange(400) / 7)).clip(-32768, 32767)
    samples = csbench.read(saved(tmp_path, clipped), "recording", allow_missing=True)
    np.testing.assert_array_equal(samples, clipped)


def test_windows_and_the_peak_leave_gaps_out(tmp_path, capsys):
    signal = {"name": "recording", "recording": saved(tmp_path, with_gap())}
    problems = [built(trial, n=64, m=8, signal=signal) for trial in range(12)]
    assert "10 of 400 samples are missing" in capsys.readouterr().err
    assert len({problem.window_start for problem in problems}) == 12
    for problem in problems:
        assert problem.peak == np.ptp(LEAD)
        np.testing.assert_allclose(problem.signal, LEAD[problem.window_start :][:64])
    assert built(n=64, m=8, signal=signal | {"peak": 2047}).peak == 2047
    with pytest.raises(csbench.InputError, match="without a missing sample, which has 290"):
        built(n=291, m=8, signal=signal)


def test_an_edited_signal_file_is_read_again(tmp_path):
    for lead in (LEAD, LEAD[:200] + 200):
        header = write_record(tmp_path, "100", lead)
        problem = built(n=64, m=8, signal={"name": "recording", "recording": str(header)})
        np.testing.assert_allclose(problem.signal, (lead[:64] - 1024) / 200, atol=1e-12)


def test_peak_is_in_the_units_of_the_file(tmp_path, capsys):
    scene = np.linspace(0, 1, 64).reshape(8, 8)
    paths = {top: saved(tmp_path, top * scene, f"{top}.npy") for top in (1, 100, 1000)}
    paths[4095] = tmp_path / "twelve-bits.png"
    Image.fromarray(np.round(4095 * scene).astype(np.uint16)).save(paths[4095])
    for top, path in paths.items():
        problem = built(m=8, signal={"name": "image", "image": str(path), "peak": top})
        np.testing.assert_allclose(problem.signal / problem.peak, scene, atol=1e-3)
    assert "PSNR" not in capsys.readouterr().err

    assert read_image(paths[100])[1] == 255
    assert "set the signal's option peak" in capsys.readouterr().err
    read_image(paths[1], peak=255)
    assert "in the units of the file" in capsys.readouterr().err


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        OSError("Can't read data (memory allocation failed for raw data chunk)"),
        zlib.error("Error -4 while decompressing data"),
    ],
)
def test_a_shortage_of_memory_is_not_called_damage(tmp_path, monkeypatch, error):
    def fail(*args, **kwargs):
        raise error

    scipy.io.savemat(tmp_path / "a.mat", {"A": np.eye(3)})
    monkeypatch.setattr(scipy.io, "loadmat", fail)
    with pytest.raises(csbench.InputError, match=r"^there is not enough memory to read .*a\.mat"):
        csbench.read(tmp_path / "a.mat")
