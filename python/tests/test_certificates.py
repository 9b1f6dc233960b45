"""Certificates, and `verify`."""

from pathlib import Path

import pytest
from support import ENGINE, site

import mguc

CASE = site([0.1, 0.4, 0.2], generator=[ENGINE])


def test_a_certificate_is_verified_and_saved_with_its_result():
    result = mguc.solve(CASE, certificate=True)
    verdict = mguc.verify(CASE, result, vipr="proof.vipr")
    assert verdict and verdict.reason is None and verdict.formulation == "minlp"
    assert verdict.objective == pytest.approx(5.5) and 5.499 < verdict.bound <= 5.5
    assert verdict.bound == result.bound and not verdict.infeasible

    assert mguc.verify(CASE, result.save("saved"))
    assert Path("saved/certificate.txt").read_text("utf-8") == result.certificate
    assert Path("saved/certificate.vipr").read_text() == Path("proof.vipr").read_text()
    assert mguc.read_result("saved").certificate == result.certificate
    assert mguc.solve(CASE, out="saved").certificate is None
    assert not mguc.verify(CASE, "saved")


def test_a_failure_is_a_verdict_and_a_faulty_case_an_error():
    result = mguc.solve(CASE, certificate=True)
    verdict = mguc.verify(site([0.1, 0.15, 0.2], generator=[ENGINE]), result)
    assert not verdict and verdict.bound is None
    assert verdict.reason.startswith(str(Path("result/certificate.txt:")))
    with pytest.raises(mguc.InputError, match="buy_price"):
        mguc.verify(site([0.1, "dear", 0.2]), result)
    result.schedule.loc[0, "p_kw"] = 9
    assert "fails its check" in mguc.verify(CASE, result).reason


def test_infeasibility_is_verified():
    case = {**CASE, "demand": {"loads": [{"p_kw": 100}]}}
    result = mguc.solve(case, certificate=True)
    verdict = mguc.verify(case, result)
    assert result.status == "infeasible" and verdict and verdict.infeasible
    assert not mguc.verify(CASE, result).infeasible
