likelihood:
  gaussian: 'lambda a, b: -(4 * (a - 1)**2 - 3.6 * (a - 1) * (b + 2) + (b + 2)**2)
    / 1.52'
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
    seed: 1
    progress: false
    walkers: 4
    max_steps: 3
output: run
