# COBE/FIRAS at one mass, with Cobaya's sampler.

theory:
  dplike.DarkPhoton:
    # pdf_mix and envelope are marginalised, unless params gives them values.
    pdf: [lognormal, analytic]

likelihood:
  dplike.FIRAS:

params:
  dp_mass: 1e-13  # eV
  # Flat in epsilon^2 up to 1, which is the prior of `dplike limit`.
  strength:
    prior: {min: 0, max: 1e14}
    ref: {min: 0, max: 4}
    proposal: 4
    drop: true
    latex: 10^{14}\epsilon^2
  epsilon: "lambda strength: 1e-7 * strength**0.5"

sampler:
  mcmc:
    Rminus1_stop: 0.005
    learn_every: 300d

output: chains/firas
