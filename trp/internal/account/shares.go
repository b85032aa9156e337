package account

import "math"

// Shares turns a holding and the weight to move to into the shares held and the
// shares to trade, where the whole account would buy perAccount of them.
func Shares(holding, weight, perAccount, lot float64) (held, trade float64) {
	// A holding that was worked out from a number of shares gives that number back.
	held = float64(holding * perAccount)
	if whole := math.Round(held); math.Abs(held-whole) <= 1e-12*math.Abs(held) {
		held = whole + 0
	}
	if weight == 0 {
		return held, -held
	}
	lots := (weight - holding) * perAccount / lot
	if trade = float64(math.Round(lots) * lot); (held+trade)*weight < 0 && holding*weight > 0 {
		trade = math.Trunc(lots) * lot
	}
	return held, trade
}
