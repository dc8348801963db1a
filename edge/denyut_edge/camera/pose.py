"""Where a face is. Points are complex numbers, x + iy: one product then scales and turns them."""

from dataclasses import dataclass

import cv2
import numpy as np

from denyut_edge.camera.frames import Box, Picture


@dataclass(frozen=True)
class Pose:
    """A face's centre, and the vector from its left edge to its right, in pixels."""

    centre: complex
    across: complex

    def scaled(self, factor: float) -> "Pose":
        """The same pose in a picture `factor` times as large."""
        half_pixel = 0.5 + 0.5j
        return Pose((self.centre + half_pixel) * factor - half_pixel, self.across * factor)

    def cut_out(self, picture: Picture, width_px: int, height_px: int) -> Picture:
        """The face, upright, with its box's width spanning `width_px`."""
        step = self.across / width_px
        corner = self.centre - step * complex(width_px - 1, height_px - 1) / 2
        return np.asarray(
            cv2.warpAffine(
                picture,
                np.array(
                    [[step.real, -step.imag, corner.real], [step.imag, step.real, corner.imag]]
                ),
                (width_px, height_px),
                flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
                borderMode=cv2.BORDER_REPLICATE,
            )
        )

    def box(self, picture: Picture) -> Box:
        height, width = picture.shape[:2]
        x, y, half = self.centre.real, self.centre.imag, abs(self.across) / 2
        return Box((x - half) / width, (y - half) / height, (x + half) / width, (y + half) / height)

    def distance(self, other: "Pose") -> float:
        """In widths of the larger face."""
        return abs(other.centre - self.centre) / max(abs(other.across), abs(self.across))
