"""The kernels of second_order.pxi, in the build that suits this processor."""

from .processor import fastest_build

ConeScaling = fastest_build().ConeScaling
ConeSchur = fastest_build().ConeSchur
