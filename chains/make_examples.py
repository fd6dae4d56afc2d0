"""Make the small chains in chains/examples: `make example-chains`."""

from pathlib import Path

from cobaya import run

ROOT = Path(__file__).resolve().parents[1]
# Looser and more thinned than the YAML files ask for, to stay under 2 MB together.
SAMPLERS = {
    "firas": {"mcmc": {"Rminus1_stop": 0.03, "learn_every": "100d"}},
    "firas_emcee": {"dplike.Emcee": {"thin": 20, "walkers": 16}},
    "firas_free_mass": {"mcmc": {"Rminus1_stop": 0.05, "learn_every": "100d"}},
}

for name, sampler in SAMPLERS.items():
    seeded = {kind: options | {"seed": 1} for kind, options in sampler.items()}
    output = ROOT / "chains" / "examples" / name
    run(f"{ROOT}/yaml/{name}.yaml", output=str(output), force=True, override={"sampler": seeded})
