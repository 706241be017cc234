from shelfgame._kernel.repeated import Stage as Stage
from shelfgame._kernel.repeated import admit_own as admit_own
from shelfgame._kernel.repeated import admit_rivals as admit_rivals
from shelfgame._kernel.repeated import fill_crowds as fill_crowds
