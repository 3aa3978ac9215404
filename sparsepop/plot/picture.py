"""A figure that a notebook shows without pyplot, and so without a backend or any global state."""

from io import BytesIO

from matplotlib.figure import Figure


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()
