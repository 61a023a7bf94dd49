package scene

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
)

// Palette holds the first colours of clusters, which are the easiest to tell apart.
// They read on light and on dark.
var Palette = []string{
	"#3b82f6", "#f59e0b", "#10b981", "#ef4444", "#8b5cf6", "#22d3ee",
	"#f472b6", "#a3d614", "#a1530e", "#0e7490", "#c026d3", "#4d7c0f",
}

// hues is how many colours there are. No eye tells more apart, nor even as many.
const hues = 4096

// Colour returns the n-th colour, counting from 1, or else the grey of outliers.
func Colour(n int) string {
	if n <= 0 {
		return "#8b93a1"
	}
	return allColours()[(n-1)%hues]
}

var allColours = sync.OnceValue(func() []string {
	all, taken := slices.Clone(Palette), map[string]bool{}
	for _, colour := range all {
		taken[colour] = true
	}
	for n := 0; len(all) < hues; n++ {
		if colour := shade(n, 0.32, 0.68); !taken[colour] {
			all, taken[colour] = append(all, colour), true
		}
	}
	return all
})

// shade returns the n-th of colours that spread evenly over hues, and over a range of
// lightness, however many are taken: each steps by an irrational share of its range.
func shade(n int, darkest, lightest float64) string {
	const saturation = 0.62
	step := func(share float64) float64 { return math.Mod(float64(n)*share, 1) }
	hue, light := step(math.Phi-1), darkest+(lightest-darkest)*step(math.Sqrt2-1)
	channel := func(offset float64) int { // from HSL
		k := math.Mod(offset+12*hue, 12)
		return int(math.Round(255 * (light - saturation*min(light, 1-light)*max(-1, min(k-3, 9-k, 1)))))
	}
	return fmt.Sprintf("#%02x%02x%02x", channel(0), channel(8), channel(4))
}

// A Colouring gives each cluster on show a colour of its own, which it keeps for as long
// as it is shown. Its zero value has given none.
type Colouring struct{ given map[int]int } // the n of each id's Colour

// Show returns the colours of these clusters, and takes back those of all others. Of
// new clusters, the first get the plainest colours.
func (c *Colouring) Show(ids []int) map[int]string {
	was, taken := c.given, map[int]bool{}
	c.given = make(map[int]int, len(ids))
	give := func(id, n int) {
		if _, has := c.given[id]; !has && n > 0 && !taken[n] {
			c.given[id], taken[n] = n, true
		}
	}
	for _, id := range ids {
		give(id, was[id])
	}
	for _, id := range ids[:min(len(ids), len(Palette))] { // so that a plot mostly agrees with the page
		give(id, (id-1)%len(Palette)+1)
	}
	colours, free := make(map[int]string, len(ids)), 1
	for _, id := range ids {
		for taken[free] {
			free++
		}
		give(id, free)
		colours[id] = Colour(c.given[id])
	}
	return colours
}

// WithPast returns colours and a pale one of its own for each cluster that has ended.
func WithPast(colours map[int]string, ended []int) map[int]string {
	all, taken := maps.Clone(colours), map[string]bool{}
	for _, id := range ended {
		// Going by the id keeps a colour from one picture to the next.
		colour := shade(id, 0.74, 0.86)
		for try := 1; taken[colour] && len(taken) < hues; try++ {
			colour = shade(id+try*hues, 0.74, 0.86)
		}
		all[id], taken[colour] = colour, true
	}
	return all
}
