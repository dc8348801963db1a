"""The numbers of the protocol. A comment gives a message's fields, then `+` its data."""

VERSION = 1

# From the device. Types 1 to 5 are the chain's events, as `ecg.events` defines them.
HELLO = 16  # version, tag, rate_hz, source, channels, abilities, max_payload, model_capacity + text
MODEL = 17  # fingerprint, window_s, step_s + task and labels, a line each; empty if there is none
ACK = 18  # the command's sequence number, status + maybe a reason
SAMPLES = 19  # channels, grade + samples
LOST = 20  # how many samples the front end missed
END = 21  # the stream is over
MARK = 22  # + text
NOTICE = 23  # + text
PULSE = 24  # face, bpm_x10, quality_percent + why there is no rate

# From the host. Each is answered by an ACK.
IDENTIFY = 64  # tag
START = 65  # rate_hz, source, channels
RESET = 66
FEED = 67  # grade + samples
FINISH = 68
LOAD = 69  # size, offset + a piece of the model
CALIBRATE = 70  # step, label

# Where the samples come from.
ELECTRODES, TEST_SIGNAL, FED, IDLE = range(4)
SOURCE_NAMES = ("electrodes", "test-signal", "fed", "idle")

# Abilities, as bits.
CAN_SAMPLE, CAN_BE_FED, CAN_LOAD_MODELS, CAN_LOAD_BUNDLES, CAN_CALIBRATE = 1, 2, 4, 8, 16
ABILITY_NAMES = ("sample", "feed", "model", "bundle", "calibrate")

# The status in an ACK.
DONE, UNSUPPORTED, BAD_VALUE, OUT_OF_ORDER, TOO_LARGE, BAD_MODEL, FAILED = range(7)

# The steps of a calibration.
COLLECT, PAUSE, APPLY, UNDO = range(4)
STEP_NAMES = ("collect", "pause", "apply", "undo")

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 100, 2000


class Refusal(Exception):
    """A command can't be carried out. The arguments are an ACK's status and maybe a reason."""
