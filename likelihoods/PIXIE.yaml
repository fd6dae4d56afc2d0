# Equally spaced channels; the first and the last frequency in GHz.
frequency_range: [30, 6000]
channels: 400
# The error of a channel in Jy/sr: one number, or one for each channel.
noise: 5
# A table of frequency [GHz] and noise [Jy/sr], in place of the three options above.
data_file: null
# Otherwise Cobaya would turn an error into -inf, which reads as an exclusion.
stop_at_error: true
speed: 30000
