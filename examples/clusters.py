"""A cluster-randomised trial, analysed by a t test of the clusters' means.

The sizes count clusters. `generate` names `trials`, so it makes many at once, with a row for each trial.
"""

import numpy as np
from scipy import stats

null = {"difference": 0}
space = {"difference": (0.1, 0.8), "icc": (0.0, 0.3), "members": (5, 50), "n": (3, 30)}
meanings = {
    "difference": "difference of the means, in SDs",
    "icc": "intracluster correlation",
    "members": "cluster size",
}


def generate(rng, sizes, trials, difference=0.3, icc=0.05, members=20):
    def means(clusters):
        between = np.sqrt(icc) * rng.normal(size=(trials, clusters))
        within = np.sqrt(1 - icc) * rng.normal(size=(trials, clusters, members))
        return between + within.mean(axis=2)

    return {"treated": difference + means(sizes[0]), "control": means(sizes[1])}


def analyze(data, alpha):
    return stats.ttest_ind(data["treated"], data["control"], axis=1).pvalue < alpha


def formula(sizes, difference, icc, members, alpha):
    design_effect, df = 1 + (members - 1) * icc, sum(sizes) - 2
    shift = difference / np.sqrt(design_effect / members * (1 / sizes[0] + 1 / sizes[1]))
    critical = stats.t.isf(alpha / 2, df)
    return stats.nct.sf(critical, df, shift) + stats.nct.sf(critical, df, -shift)
