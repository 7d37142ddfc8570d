"""Errors and ellipse coverage of the joint relocation on synthetic surveys, over many seeds.

python benchmarks/accuracy_positions.py [seeds]
"""

import sys
from pathlib import Path

import numpy as np

from ridgebase.physics.relocation import relocate_survey
from ridgebase.physics.water_survey_quality import CHI_SQUARE_95

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from helpers.water_surveys import poujol, squared_sigmas, toomey


def study(make, stated, seeds):
    miss, relative, absolute, clocks, unsettled = [], [], [], 0, 0
    for seed in range(seeds):
        case = make(seed)
        found = relocate_survey(case.survey, case.stated_sd if stated else case.unknown_sd())
        errors = case.relative_errors_m(found)
        miss += list(np.hypot(*errors[case.inside].T))
        relative += list(squared_sigmas(errors, found.relative_m2)[case.inside])
        absolute += list(squared_sigmas(case.errors_m(found), found.covariance[:-1]))
        clocks += np.count_nonzero(found.shift[case.survey.receiver_nodes, 3])
        unsettled += not found.converged
    print(
        f"{make.__name__:7} priors {'stated' if stated else 'learnt'}: "
        f"inside shots off by {np.median(miss):.1f} m (median), "
        f"{np.sqrt(np.mean(np.square(miss))):.1f} m (rms); 95% ellipses cover "
        f"{np.mean(np.less(absolute, CHI_SQUARE_95)):.1%} (absolute), "
        f"{np.mean(np.less(relative, CHI_SQUARE_95)):.1%} (relative); "
        f"{clocks} false clock terms; {unsettled} not converged"
    )


if __name__ == "__main__":
    for survey in (poujol, toomey):
        for priors in (True, False):
            study(survey, priors, int(sys.argv[1]) if len(sys.argv) > 1 else 100)
