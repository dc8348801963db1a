"""Short drawn clips, small and slow so that they are cheap, and ways to spoil them."""

import itertools
from dataclasses import replace
from fractions import Fraction

import av
import cv2
import numpy as np

from denyut_edge.camera.drawn import drawn_frames
from denyut_edge.camera.estimator import Recipe
from denyut_edge.camera.meter import PulseMeter
from denyut_edge.camera.sampler import FaceSampler

cv2.setNumThreads(1)


def clip(*faces, seconds=7, fps=15, size=(200, 150)):
    return itertools.islice(drawn_frames(faces, fps=fps, size=size), round(seconds * fps))


def lit(frames, gain):
    """`gain(time_s)` is a number, or one for each colour."""
    return (replace(f, rgb=cv2.convertScaleAbs(f.rgb * np.float32(gain(f.time_s)))) for f in frames)


def moved(frames, shift_px):
    for frame in frames:
        matrix = np.float32([[1, 0, shift_px(frame.time_s)], [0, 1, 0]])
        size = frame.rgb.shape[1::-1]
        yield replace(
            frame, rgb=cv2.warpAffine(frame.rgb, matrix, size, borderMode=cv2.BORDER_REPLICATE)
        )


def reports_of(frames):
    sampler, meter = FaceSampler(), PulseMeter([Recipe()])
    return [
        report for frame in frames for report in meter.push(sampler.push(frame))
    ] + meter.finish()


def write_video(path, frames, *, codec="ffv1", pixels="bgr0", turn_deg=0):
    """Each frame keeps its own time. A player turns it anticlockwise by `turn_deg`."""
    frames = list(frames)
    with av.open(path, "w") as file:
        stream = file.add_stream(
            codec, rate=round(1 / min(np.diff([f.time_s for f in frames]), default=1))
        )
        stream.height, stream.width = frames[0].rgb.shape[:2]
        stream.pix_fmt, stream.thread_count = pixels, 1
        if path.suffix != ".avi":
            stream.codec_context.time_base = Fraction(1, 1000)
        if turn_deg:
            stream.set_display_rotation(turn_deg)
        for frame in frames:
            picture = av.VideoFrame.from_ndarray(frame.rgb, "rgb24")
            picture.time_base, picture.pts = Fraction(1, 1000), round(1000 * frame.time_s)
            file.mux(stream.encode(picture))
        file.mux(stream.encode())
    return path
