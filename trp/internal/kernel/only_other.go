//go:build !amd64

package kernel

var extentAVX2, slideAVX2, offerAVX2 = extent, slide, offer

var coarsenAVX512, boundAVX512, refineAVX512 = coarsen, bound, refine
