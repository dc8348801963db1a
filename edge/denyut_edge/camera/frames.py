"""What every source of pictures gives."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

Picture = NDArray[np.uint8]
Floats = NDArray[np.float64]

_TURNS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


@dataclass(frozen=True)
class Frame:
    """A picture in red, green, blue order. It is not `settled` while the exposure may change."""

    time_s: float
    rgb: Picture
    settled: bool = True

    def rotated(self, clockwise_deg: int) -> "Frame":
        if clockwise_deg == 0:
            return self
        return replace(self, rgb=cv2.rotate(self.rgb, _TURNS[clockwise_deg]))


@dataclass(frozen=True)
class Box:
    """A rectangle in fractions of the picture's width and height, from its top left."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def width(self) -> float:
        return self.right - self.left

    def holds(self, point: tuple[float, float]) -> bool:
        return self.left <= point[0] <= self.right and self.top <= point[1] <= self.bottom

    def grown(self, share: float) -> "Box":
        """Larger on every side by this share of its size."""
        x, y = share * self.width, share * (self.bottom - self.top)
        return Box(self.left - x, self.top - y, self.right + x, self.bottom + y)

    def mirrored(self) -> "Box":
        return Box(1 - self.right, self.top, 1 - self.left, self.bottom)

    def turned(self, clockwise_deg: int) -> "Box":
        """The same place in the picture turned by a multiple of 90°."""
        box = self
        for _ in range(clockwise_deg // 90 % 4):
            box = Box(1 - box.bottom, box.left, 1 - box.top, box.right)
        return box

    def crop(self, picture: Picture) -> Picture:
        height, width = picture.shape[:2]
        rows = slice(max(0, round(self.top * height)), max(1, round(self.bottom * height)))
        columns = slice(max(0, round(self.left * width)), max(1, round(self.right * width)))
        return picture[rows, columns]
