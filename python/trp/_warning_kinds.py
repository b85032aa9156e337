"""Every kind of warning, from the engine or from Python, with its cause. `--allow` takes these names."""

KINDS = {
    # Files
    "broken-formula": "A cell such as #REF! counts as missing.",
    "guessed-encoding": "A file is not UTF-8, and a label depends on the guess.",
    "several-sheets": "A workbook has several sheets of data, and the first is read.",
    "short-lines": "Lines lack their last cells, which count as missing.",
    "unread-column": "A column is no asset's, and is left out.",
    "unread-line": "A line with numbers has no date or no asset, and is left out.",
    # Labels
    "similar-groups": "Two groups differ only in case or spacing.",
    "similar-labels": "Two assets differ only in case or spacing.",
    "unknown-labels": "An input names assets that the returns lack.",
    # Dates
    "last-book-held": "The signals end long before the returns, so the last book is held to the end.",
    "later-rows": "A file has rows after the last return, which are not used.",
    "look-ahead": "An input is dated after a book that uses it.",
    "month-starts": "Every row is dated on the 1st of a month, and may hold what was known only at its end.",
    "old-data": "A book is made from an input that is much older than it.",
    "partial-row": "The signal's last row has under half the values of the row before.",
    "short-window": "The returns have fewer rows than the window.",
    "time-of-day": "Dates with and without a time of day are joined, which may shift a row by a day.",
    "uneven-starts": "The strategies of a comparison start on different dates.",
    "window": "No rebalance has a full window of returns before it.",
    # Prices and returns
    "calendars": "Two assets share almost no rows of returns.",
    "correlations": "The returns look like a matrix of correlations.",
    "dead-assets": "The book holds assets whose returns have stopped.",
    "history": "Too few returns, or no recent ones, leave out much of the signal or of a forecast.",
    "long-halt": "The returns leave out the move over a long gap in the prices.",
    "price-spike": "A price jumps and comes straight back, as a misprint does.",
    "prices": "The returns look like prices.",
    "zero-price": "A price falls to 0 for good, which counts as no price and not as a loss.",
    # The signal and the tree
    "anchors": "No anchor has a usable history.",
    "code": "One value dwarfs the others, and looks like a code for missing.",
    "empty": "No asset is active, so every weight is 0.",
    "hierarchy": "Some assets have no group at a level of the hierarchy.",
    "outside": "Assets with a signal are not in the tree that is reused.",
    "tau": "The default tau removes many of the signals.",
    # Risk
    "risk-units": "The risk model's volatilities are far from those of the returns, as if in other units.",
    "volatility": "An asset's volatility is under a tenth of the median, and is raised to that.",
    "volatility-high": "Trading or rounding leaves the forecast well over the target volatility.",
    "volatility-missed": "No gross that the limits allow meets the target volatility.",
    # Limits
    "concentrated": "The limits raise the largest weight a great deal.",
    "emptied": "min_weight leaves a neutral group with one side, so its weights are 0.",
    "gross": "The limits keep the gross below the leverage.",
    "one-sided": "A neutral group cannot hold both longs and shorts, so its weights are 0.",
    "search": "The search under min_weight found no book with the full gross.",
    # Trading
    "holdings": "The holdings' gross is far from the leverage, as if they were not fractions of the account.",
    "kept": "Every signal is missing, so the holdings are kept as they are.",
    "missed": "max_trade, a halt or a missing price allows no book that meets every limit.",
    "slow": "The limits on trading keep the book, or one side of it, under half of its target.",
    "turnover": "The other limits, or assets that must be closed, take the turnover over max_turnover.",
    # Orders
    "held-back": "No allowed order brings a position within its cap.",
    "jump": "An asset that trades moved on the last row as an unadjusted split does.",
    "moved-prices": "The holdings are weights at prices that have since moved, so their shares are not known.",
    "no-price": "An asset that would trade has no price today.",
    "partial-quotes": "The quotes cover most assets, and others are held or ordered at the last row of the prices.",
    "rounding-far": "Rounding to lots moves the book by over a tenth of its gross.",
    "rounding-missed": "The book in whole lots misses a limit.",
    "several-currencies": "The prices are in several currencies, and there is no multiplier.",
    # Backtests
    "delisted": "Positions without a later return were closed at their last price.",
    "halted": "Orders waited over max_gap rows for a return.",
    "ruin": "The account lost everything.",
}
