from pcfu.experiments import bench


def test_bench_sets_each_case_beside_its_peer(cli, monkeypatch):
    monkeypatch.setattr(bench, "SECONDS", 1e-3)
    monkeypatch.setattr(bench, "SLOW_PEER_POINTS", 5)
    monkeypatch.setattr(bench, "SMALL_CALLS", 4)
    output = cli("bench", "--quick", "--points", 500).stdout
    assert all(peer in output for peer in ("pbdv's time", "than Arb", "than mpmath", "numpy.exp"))
    assert all(
        case in output
        for case in ("one scalar", "array of 10,", "whole orders", "W,", "H,", "zeros")
    )
