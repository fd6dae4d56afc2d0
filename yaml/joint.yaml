# FIRAS and HeII together, with shared nuisance parameters. At this mass both matter, since
# dark photons are only a trace of the dark matter.
# Plasma nonlinearities may weaken heating limits greatly: see arXiv:2510.13956.

theory:
  dplike.DarkPhoton:
    # pdf_mix and envelope are marginalised, unless params gives them values.
    pdf: [lognormal, analytic]

likelihood:
  dplike.FIRAS:
  dplike.HeII:

params:
  dp_mass: 1e-13  # eV
  dm_fraction: 1e-15
  # Flat in epsilon^2 up to 1, which is the prior of `dplike limit`.
  strength:
    prior: {min: 0, max: 1e14}
    ref: {min: 0, max: 3}
    proposal: 3
    drop: true
    latex: 10^{14}\epsilon^2
  epsilon: "lambda strength: 1e-7 * strength**0.5"

sampler:
  mcmc:
    Rminus1_stop: 0.005
    learn_every: 300d

output: chains/joint
