package table

import "github.com/fusestream/fusestream/internal/input/delta"

// A trait is what the syntax or the shape of a table says of a column.
type trait uint8

const (
	nested trait = 1 << iota // it lies inside a JSON value
	tag                      // it describes the sensor, even if it holds numbers
	metric                   // it is named by the cells of a long table
	spent                    // it only gave the table its shape, as a long table's names do
)

// A column is a name, and a tally of the cells seen under it.
type column struct {
	name    string
	unnamed bool // name is made up: c1, c2, ...
	traits  trait
	tallies

	clue     delta.Name
	timeName bool
	examined bool // clue and timeName are set
}

type tallies struct {
	numbers, texts int
	unit           columnUnit // of some of the texts
	example        string     // the first text
	exampleLine    int
}

func (c *column) examine() {
	if !c.examined {
		c.clue, c.timeName, c.examined = delta.ParseName(c.name), delta.IsTime(c.name), true
	}
}

func (c *column) parsed() delta.Name {
	c.examine()
	return c.clue
}

func (c *column) isTime() bool {
	c.examine()
	return c.timeName
}

func (c *column) tally(k kind, cell string, line int) {
	switch k {
	case number:
		c.numbers++
	case text:
		c.texts++
		if c.texts == 1 {
			c.example, c.exampleLine = toUTF8(cell), line
		}
	}
}

// hasUnit reports whether most cells are numbers with one unit.
func (c *column) hasUnit() bool { return 2*c.unit.cells > c.numbers+c.texts }

// numeric goes by the majority, so that a mistyped cell is an error rather than
// the loss of a feature.
func (c *column) numeric() bool { return c.numbers > 0 && c.numbers >= c.texts || c.hasUnit() }
