from shelfgame._kernel.baseline import DEPTHS as DEPTHS
from shelfgame._kernel.baseline import Batch as Batch
from shelfgame._kernel.baseline import Tables as Tables
from shelfgame._kernel.baseline import demand_masses as demand_masses
