from shelfgame._kernel.policy import Period as Period
from shelfgame._kernel.policy import Search as Search
from shelfgame._kernel.policy import Space as Space
from shelfgame._kernel.policy import Values as Values
from shelfgame._kernel.policy import explore as explore
from shelfgame._kernel.policy import size as size
