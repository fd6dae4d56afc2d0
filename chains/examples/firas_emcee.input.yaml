theory:
  dplike.DarkPhoton:
    pdf:
    - lognormal
    - analytic
likelihood:
  dplike.FIRAS: null
params:
  dp_mass: 1.0e-13
  strength:
    prior:
      min: 0
      max: 100000000000000.0
    ref:
      min: 0
      max: 4
    proposal: 4
    drop: true
    latex: 10^{14}\epsilon^2
  epsilon: 'lambda strength: 1e-7 * strength**0.5'
sampler:
  dplike.Emcee:
    autocorr_times: 200
    thin: 30
    walkers: 16
    seed: 1
output: firas_emcee
