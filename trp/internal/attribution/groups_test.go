package attribution

import (
	"slices"
	"testing"

	"topological-risk-parity/trp/internal/shape"
	"topological-risk-parity/trp/internal/testkit"
)

func clustersOf(parent []int32) (cluster, hubs []int32) {
	var w shape.Walk
	order := testkit.Order(len(parent))
	_ = w.Reset(parent, order)
	return Clusters(&w, parent, order, 10)
}

func TestAChainIsCutEvenlyAndAStarIsLeftWhole(t *testing.T) {
	chain, star := make([]int32, 200), make([]int32, 200)
	for node := range chain {
		chain[node] = int32(node - 1)
	}
	cluster, hubs := clustersOf(chain)
	for node, got := range cluster {
		if len(hubs) != 10 || int(got) != 9-node/20 {
			t.Fatalf("node %d is in cluster %d of %d", node, got, len(hubs))
		}
	}
	star[0] = shape.NoParent
	if _, hubs := clustersOf(star); !slices.Equal(hubs, []int32{0}) {
		t.Errorf("a star has the hubs %v", hubs)
	}
}

func TestClustersAreConnectedAndHoldTheirHubs(t *testing.T) {
	for seed := range uint64(200) {
		rng := testkit.Seeded(seed)
		parent := []int32{shape.NoParent}
		for node := range rng.IntN(300) {
			parent = append(parent, int32(rng.IntN(node+1)))
		}
		cluster, hubs := clustersOf(parent)
		edgesCut := 0
		for node := 1; node < len(parent); node++ {
			if cluster[node] != cluster[parent[node]] {
				edgesCut++
			}
		}
		for i, hub := range hubs {
			if int(cluster[hub]) != i || edgesCut != len(hubs)-1 || len(hubs) > 15 {
				t.Fatalf("seed %d: %d cuts made the clusters %v, with the hubs %v", seed, edgesCut, cluster, hubs)
			}
		}
	}
}

func TestGroupsSumEachSide(t *testing.T) {
	got := Groups(order, []int32{1, 1, 0}, 2, weights, []float64{0.5, 0.125, 0.375})
	if !slices.Equal(got, []Group{{1, 0.25, 0, 0.375}, {2, 0.5, -0.25, 0.625}}) {
		t.Errorf("got %+v", got)
	}
}
