package trp

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"topological-risk-parity/trp/internal/account"
)

// strategy is one set of options in a run, and the books that it has made.
type strategy struct {
	run       *run
	index     int // among several, or -1
	call      *call
	weights   []float64
	tally     tally
	forecasts []float64 // of each book, if there is a volatility target

	// A strategy that trades from its account makes each book from a target and its ledger. Any other's books are its targets.
	ledger  *account.Ledger
	targets []atomic.Pointer[target] // those that are made and not yet traded
	trading sync.Mutex               // guards the ledger and what follows
	next    int
	halted  call
}

// target is a draft that has its target, and the call as it stood on its date.
type target struct {
	call  *call
	draft *draft
}

// openLedger starts a strategy's account. Without terms, every order is filled at once and for nothing.
func (st *strategy) openLedger() {
	r, o := st.run, &st.call.options
	terms := account.Terms{IgnoreHalts: true}
	if r.terms != nil {
		terms = r.terms.forLedger(o.MaxGap)
	}
	if o.tradesFromAccount() {
		terms.Sizing = account.InShares
		st.targets, st.next = make([]atomic.Pointer[target], len(r.Ends)), r.skipped
	}
	st.ledger = account.New(ledgerMarket(st.call, r.rows), terms, len(r.Ends), r.Signals.table(), o.Holdings)
}

// datedCall is a strategy's call for the rebalances up to, and without, the next at which its options change.
type datedCall struct {
	call  *call
	until int
}

// callAt returns the call as it stands at one rebalance. The last that was made must be for no later one.
func (st *strategy) callAt(rebalance int, last *datedCall) (*call, error) {
	if rebalance < last.until {
		return last.call, nil
	}
	c, until := new(*st.call), st.call.options.nextChange(rebalance)
	if c.options.Dated != nil || c.options.RiskModels != nil {
		var err error
		if c.options, err = c.options.at(rebalance); err != nil {
			return nil, err
		}
		if err := c.options.check(c.labels, len(c.order)); err != nil {
			return nil, err
		}
	}
	switch {
	case st.targets == nil:
	case rebalance == st.run.skipped:
		until = rebalance + 1
	default:
		c.options.Holdings = []float64{} // there will be some, and only trading reads what they are
	}
	*last = datedCall{c, until}
	return c, nil
}

// accept takes a target from any thread, in any order.
func (st *strategy) accept(rebalance int, c *call, d *draft) error {
	if st.targets == nil {
		return st.record(rebalance, c, d, d.target)
	}
	st.targets[rebalance].Store(&target{c, d})
	st.tradeReady()
	return nil
}

// tradeReady trades the targets that are next in order. It returns at once if another thread is doing so.
func (st *strategy) tradeReady() {
	if !st.trading.TryLock() {
		return
	}
	defer st.trading.Unlock()
	for ; st.next < len(st.targets); st.next++ {
		t := st.targets[st.next].Swap(nil)
		if t == nil {
			return
		}
		if err := st.tradeTowards(st.next, t.call, t.draft); err != nil {
			st.run.failure.add(err, st.index, st.next)
			return
		}
	}
}

// tradeTowards brings the account to a rebalance's date, makes its book from the holdings, and orders it.
func (st *strategy) tradeTowards(rebalance int, c *call, d *draft) (err error) {
	defer catchPanic(&err)
	if err := st.ledger.Advance(c.ctx, st.run.seen[rebalance]-1); err != nil {
		return wordLedgerFault(c, err)
	}
	book := d.target
	switch ruined := st.ledger.RuinRow >= 0; {
	case ruined && st.run.terms == nil:
		return inputError(KindRuin, "leverage", "the account is worth 0 or less, so it has no holdings to trade from: "+
			"lower leverage, or check the returns").inRow(st.ledger.RuinRow)
	case ruined:
		book = st.ledger.Holdings()
	case c.options.Holdings != nil:
		if book, err = trade(st.withHalts(c, d.target), d, st.ledger.Holdings()); err != nil {
			return err
		}
		d.warnings = slices.DeleteFunc(d.warnings, st.blamesFrozenAssets)
	}
	if err := st.record(rebalance, c, d, book); err != nil {
		return err
	}
	st.ledger.Submit(rebalance, book)
	return nil
}

// withHalts returns the call with a max_trade of 0 for each frozen asset. A delisted asset that the target leaves out
// gets no limit, since only an order for the whole position can be filled.
func (st *strategy) withHalts(c *call, target []float64) *call {
	var limits []float64
	var frozen freeze
	for asset, held := range st.ledger.Holdings() {
		limit := 0.0
		switch asset := int32(asset); {
		case st.ledger.Frozen(asset):
			frozen = c.options.freezeFor("a halt", "returns")
		case st.ledger.Lapsed(asset) && target[asset] == 0 && math.Abs(held) > c.options.maxTradeOf(asset):
			limit = math.Inf(1)
		default:
			continue
		}
		if limits == nil {
			limits = st.halted.options.MaxTrades[:0]
			for other := range int32(len(target)) {
				limits = append(limits, c.options.maxTradeOf(other))
			}
		}
		limits[asset] = limit
	}
	if limits == nil {
		return c
	}
	st.halted = *c
	st.halted.frozen = frozen
	st.halted.options.MaxTrade, st.halted.options.MaxTrades = nil, limits
	return &st.halted
}

// blamesFrozenAssets reports a warning that blames max_trade for what halts did. The ledger warns of those.
func (st *strategy) blamesFrozenAssets(w Warning) bool {
	return w.Kind == "held-back" && !slices.ContainsFunc(w.Assets(), func(asset int) bool { return !st.ledger.Frozen(int32(asset)) })
}

func (st *strategy) record(rebalance int, c *call, d *draft, book []float64) error {
	forecast, err := checkBookRisk(c, d, book)
	if err != nil {
		return err
	}
	if st.forecasts != nil {
		st.forecasts[rebalance] = forecast
	}
	copy(st.weights[rebalance*len(book):], book)
	st.tally.add(rebalance, d.warnings)
	if r := st.run; r.progress != nil {
		r.progress(r.done.Add(1), int64(len(r.strategies))*int64(r.books()))
	}
	return nil
}

// warnings gives each kind once, when all the books are made.
func (st *strategy) warnings() warnings { return st.tally.summary(st.run.books()) }

// performance runs the account to the last row of the returns, when all the books are made.
func (st *strategy) performance() (p *Performance, err error) {
	defer catchPanic(&err)
	r := st.run
	if st.targets == nil {
		st.openLedger()
		books := Matrix{Rows: len(r.Ends), Assets: len(st.call.order), Data: st.weights}
		if err := submitBooks(st.call, st.ledger, books, r.seen, r.skipped); err != nil {
			return nil, err
		}
	}
	p, err = finishLedger(st.call, st.ledger, r.terms.PeriodsPerYear, st.warnings())
	if err == nil && st.forecasts != nil {
		p.Bias = st.ledger.Bias(st.forecasts, st.call.options.periodsPerYear())
	}
	return p, err
}
