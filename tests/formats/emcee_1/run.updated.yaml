theory: null
likelihood:
  gaussian:
    type: []
    speed: -1
    stop_at_error: false
    version: null
    external: 'lambda a, b: -(4 * (a - 1)**2 - 3.6 * (a - 1) * (b + 2) + (b + 2)**2)
      / 1.52'
    input_params:
    - a
    - b
    output_params: []
params:
  a:
    prior:
      min: -20
      max: 20
    ref: 0
    proposal: 1
  b:
    prior:
      min: -20
      max: 20
  total:
    derived: 'lambda a, b: a + b'
sampler:
  dplike.Emcee:
    sampler_type: mcmc
    walkers: 4
    moves:
      DEMove: 0.8
      StretchMove: 0.2
    autocorr_times: 50
    autocorr_rtol: 0.05
    max_steps: 3
    thin: 1
    checkpoint_every: 30
    progress: false
    seed: 1
    version: 0.1.0
    supports_periodic_params: false
output: run
version: 3.6.2
