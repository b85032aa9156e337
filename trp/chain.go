package trp

import (
	"slices"
	"sync"
	"sync/atomic"

	"topological-risk-parity/trp/internal/account"
)

// chain trades a rolling run's targets in date order, each from the book before. Whichever
// thread has just made a target carries it as far as the targets go, so none waits for another.
type chain struct {
	ready []atomic.Pointer[link]

	busy    sync.Mutex
	next    int
	account account.Account // nothing is held until the first book, unless there are holdings
}

// link is a target, and the call as it stood on its date.
type link struct {
	call  *call
	draft *draft
}

func newChain(c *call, first, rebalances int) *chain {
	return &chain{
		ready: make([]atomic.Pointer[link], rebalances), next: first,
		account: account.Account{Order: c.order, Held: slices.Clone(c.options.Holdings)},
	}
}

// advance calls do for each link that is ready, in order, until one fails. It returns at once if another thread is at it.
func (ch *chain) advance(do func(rebalance int, l *link) bool) {
	if !ch.busy.TryLock() {
		return
	}
	defer ch.busy.Unlock()
	for ; ch.next < len(ch.ready); ch.next++ {
		if l := ch.ready[ch.next].Swap(nil); l == nil || !do(ch.next, l) {
			return
		}
	}
}

// step drifts the account through the rows of returns from first to end, and trades it towards a link's target.
func (ch *chain) step(l *link, first, end int) (book []float64, err error) {
	a := &ch.account
	if a.Held == nil {
		a.Held = slices.Clone(l.draft.target)
		return l.draft.target, nil
	}
	scratch := make([]float64, len(a.Held))
	for row := first; row < end; row++ {
		growth, err := drift(l.call, a, row, scratch)
		if err != nil {
			return nil, err
		}
		if !(growth > 0) {
			return nil, inputError(KindRuin, "leverage", "the account is worth 0 or less, so it has no holdings to trade from: "+
				"lower leverage, or check the returns").inRow(row)
		}
	}
	if book, err = trade(l.call, l.draft, a.Held); err == nil {
		copy(a.Held, book)
	}
	return book, err
}
