# The number of walkers. null: 32, or four for each parameter if that is more.
walkers: null
# emcee's moves, each with its weight.
moves: {DEMove: 0.8, StretchMove: 0.2}
# Stop once the last 70% of the chain is this many autocorrelation times long,
autocorr_times: 50
# and the estimate of that time has changed by less than this fraction since the last check.
autocorr_rtol: 0.05
# Stop here in any case, with a warning. Raise it and resume to go on.
max_steps: 100000
# Write every n-th step.
thin: 1
# The longest time between checkpoints, in seconds.
checkpoint_every: 30
progress: true
seed: null
# Tells GetDist and `cobaya post` how to read the chain.
sampler_type: mcmc
