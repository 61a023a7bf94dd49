package cli

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

// SpecFlags is --spec and a flag for each scalar or list key of models.Spec.
type SpecFlags struct {
	file  string
	keys  []*specKey
	unset []string
}

// AddSpecFlags defines the flags in set.
func AddSpecFlags(set *pflag.FlagSet) *SpecFlags {
	f := &SpecFlags{keys: specKeys()}
	set.SortFlags = false
	set.StringVar(&f.file, "spec", "", "read the spec from a JSON `file`; flags win over it")
	for _, key := range f.keys {
		short := ""
		if len(key.name) == 1 {
			short = key.name
		}
		flag := set.VarPF(key, FlagName(key.name), short, key.help)
		if key.words != nil {
			flag.NoOptDefVal = "true"
		}
	}
	return f
}

// AddUnset defines --unset, for a command that changes a spec.
func (f *SpecFlags) AddUnset(set *pflag.FlagSet) {
	set.StringSliceVar(&f.unset, "unset", nil, "return these `keys` to their defaults")
}

// FlagName returns the name of the flag for a spec key.
func FlagName(key string) string { return strings.ReplaceAll(key, "_", "-") }

// Patch returns the keys that the user gave, as a JSON merge patch.
func (f *SpecFlags) Patch() ([]byte, error) {
	patch := map[string]any{}
	if f.file != "" {
		data, err := os.ReadFile(f.file)
		if err != nil {
			return nil, models.Invalidf("--spec: %v", err)
		}
		text, err := table.Decode(data)
		if err != nil {
			return nil, models.Invalidf("%s: %v", f.file, err)
		}
		var keys map[string]json.RawMessage
		if err := json.Unmarshal([]byte(text), &keys); err != nil {
			if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
				return nil, models.Invalidf("%s, line %d: %v", f.file, 1+strings.Count(text[:syntax.Offset], "\n"), err)
			}
			return nil, models.Invalidf(`%s: a spec is a JSON object, such as {"lambda": 1.5}`, f.file)
		}
		for name, value := range keys {
			patch[name] = value
		}
	}
	for _, name := range f.unset {
		name = strings.ReplaceAll(name, "-", "_")
		if !slices.ContainsFunc(f.keys, func(k *specKey) bool { return k.name == name }) {
			return nil, models.Invalidf("--unset: a spec has no key %q", name)
		}
		patch[name] = nil
	}
	for _, key := range f.keys {
		if key.value != nil {
			patch[key.name] = key.value
		}
	}
	return json.Marshal(patch)
}

// Spec returns the valid spec that the user gave.
func (f *SpecFlags) Spec() (models.Spec, error) {
	patch, err := f.Patch()
	if err != nil {
		return models.Spec{}, err
	}
	spec, err := models.Spec{}.Merge(patch)
	if err != nil {
		return models.Spec{}, err
	}
	return spec, spec.Validate()
}

// A specKey is the flag for one key. Its value is nil until the flag is given.
type specKey struct {
	name, help string
	kind       string   // as the help shows it
	words      []string // for a switch, which may stand alone: what may follow it
	value      any
}

func specKeys() []*specKey {
	var keys []*specKey
	for field := range reflect.TypeFor[models.Spec]().Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		key := &specKey{name: name, help: field.Tag.Get("help")}
		t := field.Type
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		switch {
		case t == reflect.TypeFor[models.Duration]():
			key.kind = "duration"
		case t == reflect.TypeFor[models.Color]():
			key.kind, key.words = "bool", []string{"true", "false", string(models.ColorGray), string(models.ColorRGB)}
		case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.String:
			key.kind = "list"
		case t.Kind() == reflect.Bool:
			key.kind, key.words = "bool", []string{"true", "false"}
		case t.Kind() == reflect.Int:
			key.kind = "int"
		case t.Kind() == reflect.Float64:
			key.kind = "number"
		case t.Kind() == reflect.String:
			key.kind = "name"
		default:
			continue // a nested key, for --spec alone
		}
		keys = append(keys, key)
	}
	return keys
}

func (k *specKey) Type() string   { return k.kind }
func (k *specKey) String() string { return "" }

// Set turns text into a JSON value of the key's type. The spec checks the value.
func (k *specKey) Set(text string) error {
	text = strings.TrimSpace(text)
	number, err := strconv.ParseFloat(text, 64)
	isNumber := err == nil && !math.IsNaN(number) && !math.IsInf(number, 0)
	switch {
	case k.kind == "list":
		return k.extend(text)
	case k.kind == "int" && (!isNumber || number != math.Trunc(number)):
		return errors.New("want a whole number")
	case k.kind == "number" && !isNumber:
		return errors.New("want a finite number")
	case k.kind == "bool" && !slices.Contains(k.words, text):
		return errors.New("want one of " + strings.Join(k.words, ", "))
	case k.kind == "bool" && (text == "true" || text == "false"):
		k.value = text == "true"
	case k.kind != "name" && isNumber:
		k.value = number
	default:
		k.value = text
	}
	return nil
}

// extend adds to a list, written as a CSV record so that a name may hold a comma.
func (k *specKey) extend(text string) error {
	r := csv.NewReader(strings.NewReader(text))
	r.TrimLeadingSpace, r.LazyQuotes = true, true
	names, err := r.Read()
	if err != nil {
		return errors.New("want names with commas between them")
	}
	list, _ := k.value.([]string)
	for _, name := range names {
		list = append(list, strings.TrimSpace(name))
	}
	k.value = list
	return nil
}

// joinSwitches rewrites "--relink false" as "--relink=false". The flag parser
// takes no separate value for a flag that may stand alone.
func joinSwitches(args []string) []string {
	words := map[string][]string{}
	for _, key := range specKeys() {
		words["--"+FlagName(key.name)] = key.words
	}
	joined := make([]string, 0, len(args))
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			return append(joined, args[i:]...)
		}
		if i+1 < len(args) && slices.Contains(words[arg], args[i+1]) {
			i++
			arg += "=" + args[i]
		}
		joined = append(joined, arg)
	}
	return joined
}
