package account

import (
	"math"
	"slices"
)

// basket is the orders of one book. It holds the positions that they lead to, not the changes, so that rounding
// can neither leave a remainder of a closed position nor trade one that was to stay as it is.
type basket struct {
	book, period int // the period is that in which it is due
	positions    []float64
	weights      []float64 // as the book gave them
}

// orders is what has been ordered and not yet filled.
type orders struct {
	pending []basket // not yet due, oldest first
	due     basket   // the last that came due
	overdue []int32  // the assets whose orders in it wait for a return
	spare   []basket // that are done with
	filled  []int32  // the assets of the current fill

	halted   []int32 // the assets that have had no return since an order came due
	listings []listing
}

// listing is what the ledger has learnt of an asset's trading.
type listing struct {
	haltedAt   int32 // the period in which an order first had to wait, or -1
	lastReturn int32 // the last period that has one, or notSought
	frozen     bool
	lapsed     bool
}

const notSought = -2

func newOrders(assets int) orders {
	return orders{listings: slices.Repeat([]listing{{haltedAt: -1, lastReturn: notSought}}, assets)}
}

// Holdings is the positions plus the orders that are not yet due. It is valid until the next call.
func (l *Ledger) Holdings() []float64 {
	if len(l.pending) == 0 {
		return l.held
	}
	return l.pending[len(l.pending)-1].positions
}

// Frozen reports that an overdue order for an asset was cancelled, and that it has had no return since.
func (l *Ledger) Frozen(asset int32) bool { return l.listings[asset].frozen }

// Lapsed reports that an order for an asset lapsed, because it was delisted.
func (l *Ledger) Lapsed(asset int32) bool { return l.listings[asset].lapsed }

// Submit orders a book in the current period. It takes the place of an earlier book of the same period.
func (l *Ledger) Submit(book int, weights []float64) {
	if l.RuinRow >= 0 {
		return
	}
	due := l.period + l.terms.Lag
	if len(l.pending) == 0 || l.pending[len(l.pending)-1].period != due {
		l.pending = append(l.pending, l.spareBasket())
	}
	newest := &l.pending[len(l.pending)-1]
	newest.book, newest.period = book, due
	copy(newest.positions, weights)
	copy(newest.weights, weights)
}

func (l *Ledger) spareBasket() (b basket) {
	last := len(l.spare) - 1
	if last < 0 {
		return basket{positions: make([]float64, len(l.held)), weights: make([]float64, len(l.held))}
	}
	b, l.spare = l.spare[last], l.spare[:last]
	return b
}

// fill trades the orders that are due or overdue at the current close, and pays for them.
func (l *Ledger) fill() error {
	assets, comesDue := l.overdue, len(l.pending) > 0 && l.pending[0].period == l.period
	if comesDue {
		if l.due.positions != nil {
			l.spare = append(l.spare, l.due)
		}
		assets, l.due = l.market.Order, l.pending[0]
		l.pending = slices.Delete(l.pending, 0, 1)
	}
	l.overdue, l.filled = l.overdue[:0], l.filled[:0]
	for _, asset := range assets {
		if l.returns[asset] > -1 || l.terms.IgnoreHalts || l.fillsWithoutPrice(asset) {
			l.filled = append(l.filled, asset)
		}
	}
	if !comesDue && len(l.filled) == 0 {
		return nil
	}
	turnover, cost, err := l.priceFills()
	if err != nil {
		return err
	}
	l.settle(cost)
	l.recordFill(l.due.book, l.row(), turnover)
	if comesDue {
		l.recordBook(l.due.book, l.held, l.market.Order)
	}
	if cost >= 1 {
		l.ruin()
	}
	return nil
}

// fillsWithoutPrice decides an order whose asset has no price now. It waits if the asset has a later return.
// Otherwise the asset was delisted: an order that closes it is filled at its last price, and any other lapses.
func (l *Ledger) fillsWithoutPrice(asset int32) bool {
	switch state := &l.listings[asset]; {
	case l.due.positions[asset] == l.held[asset]:
	case l.lastReturn(asset) > l.period:
		l.overdue = append(l.overdue, asset)
		if state.haltedAt < 0 {
			state.haltedAt, l.halted = int32(l.period), append(l.halted, asset)
		}
	case l.due.positions[asset] == 0:
		l.Delistings = append(l.Delistings, Event{Asset: asset, Row: l.row()})
		return true
	default:
		state.lapsed = true
		l.withdraw(asset)
	}
	return false
}

func (l *Ledger) lastReturn(asset int32) int {
	last := &l.listings[asset].lastReturn
	if *last == notSought {
		*last = int32(len(l.market.Rows) - 1)
		for *last >= 0 && math.IsNaN(l.market.Returns.At(int(l.market.Rows[*last]), int(asset))) {
			*last--
		}
	}
	return int(*last)
}

// priceFills gives the turnover of the orders that are filled, and their cost, as fractions of the account.
func (l *Ledger) priceFills() (turnover, cost float64, err error) {
	for _, asset := range l.filled {
		change, rate := math.Abs(l.due.positions[asset]-l.held[asset]), l.costs.byAsset[asset]
		if change == 0 {
			continue
		}
		if !(rate <= 1e4) {
			return 0, 0, l.fault(BadCost, asset, rate)
		}
		turnover, cost = turnover+change, cost+change*rate/1e4
	}
	if l.costs.uniform() && turnover > 0 {
		cost = turnover * l.costs.byAsset[0] / 1e4 // the same sum, with less rounding
	}
	return turnover, cost, nil
}

// settle takes up the filled positions and pays their cost from cash. That makes any number of shares a larger
// fraction of the account, whereas a weight is a fraction of what is left.
func (l *Ledger) settle(cost float64) {
	cost = min(cost, 1)
	l.TradingCosts -= float64(l.growth * cost)
	l.growth = float64(l.growth * (1 - cost))
	if cost > 0 && cost < 1 {
		for _, positions := range l.inShares() {
			for asset := range positions {
				positions[asset] /= 1 - cost
			}
		}
	}
	for _, asset := range l.filled {
		l.held[asset] = l.due.positions[asset]
	}
}

func (l *Ledger) cancelOverdue() {
	for _, asset := range l.overdue {
		l.listings[asset].frozen = l.listings[asset].haltedAt >= 0
		l.withdraw(asset)
	}
	l.overdue = l.overdue[:0]
}

// withdraw drops an asset's order in the basket that is due. Its later orders in shares were sized as if that one
// would be filled. They keep their sizes, except that none may open a position on a side that its book did not want,
// and one that closes a delisted asset still closes it.
func (l *Ledger) withdraw(asset int32) {
	if l.terms.Sizing == InWeights {
		return
	}
	planned, actual := l.due.positions[asset], l.held[asset]
	for _, b := range l.pending {
		wanted, position := b.weights[asset], actual+(b.positions[asset]-planned)
		if wanted >= 0 {
			position = max(position, min(actual, 0))
		}
		if wanted <= 0 {
			position = min(position, max(actual, 0))
		}
		if wanted == 0 && l.listings[asset].lapsed {
			position = 0
		}
		planned, actual = b.positions[asset], position
		b.positions[asset] = position
	}
}

// endHalts frees the assets that have a return again.
func (l *Ledger) endHalts() {
	l.halted = slices.DeleteFunc(l.halted, func(asset int32) bool {
		if math.IsNaN(l.returns[asset]) {
			return false
		}
		state := &l.listings[asset]
		if wait := l.period - int(state.haltedAt); wait > l.terms.LongWait {
			l.LongWaits = append(l.LongWaits, Event{asset, int(l.market.Rows[state.haltedAt]), wait})
		}
		state.haltedAt, state.frozen = -1, false
		return true
	})
}
