theory:
  dplike.DarkPhoton:
    pdf:
    - lognormal
    - analytic
likelihood:
  dplike.FIRAS: null
params:
  log_mass:
    prior:
      min: -14
      max: -10
    proposal: 1
    drop: true
    latex: \log_{10}(m_{A'}/\mathrm{eV})
  dp_mass: 'lambda log_mass: 10**log_mass'
  log_epsilon:
    prior:
      min: -9
      max: -5
    ref:
      min: -9
      max: -7
    proposal: 0.6
    drop: true
    latex: \log_{10}\epsilon
  epsilon: 'lambda log_epsilon: 10**log_epsilon'
sampler:
  mcmc:
    Rminus1_stop: 0.002
    learn_every: 2000d
    seed: 1
output: firas_free_mass
