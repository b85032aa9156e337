//go:build !amd64

package kernel

var addScaledAVX2, extentAVX2, slideAVX2, offerAVX2 = addScaled, extent, slide, offer

var coarsenAVX2, pairAVX2, boundAVX512 = coarsen, pair, bound
