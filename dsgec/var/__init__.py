"""VARs on data alone. Each function takes a data file or a DataFrame, and returns `Results`."""

from dsgec.var.break_tests import breaks
from dsgec.var.constant import fit
from dsgec.var.proxy_shock import proxy
from dsgec.var.time_varying import tvp

__all__ = ["breaks", "fit", "proxy", "tvp"]
