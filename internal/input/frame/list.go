package frame

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// List returns the paths of a folder's PNG and JPEG files in natural order, f2
// before f10. Hidden files are passed over. A folder without frames is an error.
func List(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, models.Invalidf("%w", err)
	}
	var paths []string
	for _, e := range entries {
		if !e.IsDir() && !strings.HasPrefix(e.Name(), ".") && IsStill(e.Name()) {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	if len(paths) == 0 {
		return nil, models.Invalidf("%s holds no .png, .jpg or .jpeg files", dir)
	}
	slices.SortStableFunc(paths, func(a, b string) int { return compareNatural(strings.ToLower(a), strings.ToLower(b)) })
	return paths, nil
}

// IsStill reports whether a file's name is that of one image, and not of a stream of them.
func IsStill(name string) bool {
	return slices.Contains([]string{".png", ".jpg", ".jpeg"}, strings.ToLower(filepath.Ext(name)))
}

// compareNatural compares runs of digits by value, and all else bytewise.
func compareNatural(a, b string) int {
	const digits = "0123456789"
	for a != "" && b != "" {
		restA, restB := strings.TrimLeft(a, digits), strings.TrimLeft(b, digits)
		order := cmp.Compare(a[0], b[0])
		if len(restA) < len(a) && len(restB) < len(b) {
			x, y := strings.TrimLeft(a[:len(a)-len(restA)], "0"), strings.TrimLeft(b[:len(b)-len(restB)], "0")
			order = cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y))
		} else {
			restA, restB = a[1:], b[1:]
		}
		if order != 0 {
			return order
		}
		a, b = restA, restB
	}
	return cmp.Compare(len(a), len(b))
}
