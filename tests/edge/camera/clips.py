"""Short drawn clips, small and slow so that they are cheap."""

import itertools

import cv2

from denyut_edge.camera.drawn import drawn_frames

cv2.setNumThreads(1)


def clip(*faces, seconds=7, fps=15, size=(200, 150)):
    return itertools.islice(drawn_frames(faces, fps=fps, size=size), round(seconds * fps))
