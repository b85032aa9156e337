package risk

import "slices"

// Floor is the least volatility, as a fraction of the median. Without it cash would take the book.
const Floor = 0.1

// Relative divides at least one volatility by their median, in place, and lists those that it
// raised to the floor. If the median is 0 they all become 1.
func Relative(volatility []float64) (median float64, raised []int) {
	sorted := slices.Clone(volatility)
	slices.Sort(sorted)
	median = float64(sorted[len(sorted)/2]/2) + float64(sorted[(len(sorted)-1)/2]/2)
	for i, v := range volatility {
		switch volatility[i] = v / median; {
		case median == 0:
			volatility[i] = 1
		case volatility[i] < Floor:
			volatility[i], raised = Floor, append(raised, i)
		}
	}
	return median, raised
}
