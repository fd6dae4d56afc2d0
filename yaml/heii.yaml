# The heat budget of HeII reionization, for dark photon dark matter.
# Plasma nonlinearities may weaken heating limits greatly: see arXiv:2510.13956.

theory:
  dplike.DarkPhoton:
    # pdf_mix and envelope are marginalised, unless params gives them values.
    pdf: [lognormal, analytic]

likelihood:
  dplike.HeII:

params:
  dp_mass: 1e-13  # eV
  # Flat in epsilon^2 up to 1, which is the prior of `dplike limit`.
  strength:
    prior: {min: 0, max: 1e28}
    ref: {min: 0, max: 1}
    proposal: 1
    drop: true
    latex: 10^{28}\epsilon^2
  epsilon: "lambda strength: 1e-14 * strength**0.5"

sampler:
  mcmc:
    Rminus1_stop: 0.005
    learn_every: 300d

output: chains/heii
