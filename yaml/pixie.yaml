# A forecast for PIXIE. It has no foregrounds, so a real instrument will do worse.

theory:
  dplike.DarkPhoton:
    # pdf_mix and envelope are marginalised, unless params gives them values.
    pdf: [lognormal, analytic]

likelihood:
  dplike.PIXIE:
    frequency_range: [30, 6000]  # GHz
    channels: 400
    noise: 5  # Jy/sr

params:
  dp_mass: 1e-13  # eV
  # Flat in epsilon^2 up to 1, which is the prior of `dplike limit`.
  strength:
    prior: {min: 0, max: 1e18}
    ref: {min: 0, max: 10}
    proposal: 10
    drop: true
    latex: 10^{18}\epsilon^2
  epsilon: "lambda strength: 1e-9 * strength**0.5"

sampler:
  mcmc:
    Rminus1_stop: 0.005
    learn_every: 300d

output: chains/pixie
