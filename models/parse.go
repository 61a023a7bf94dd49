package models

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// ParseSpec reads and validates a spec written as a JSON object. An unknown key
// is an error. Its errors match ErrInvalid.
func ParseSpec(data []byte) (Spec, error) { return Spec{}.Merge(data) }

// Merge returns s under a JSON merge patch, validated: a key replaces its value
// and null restores its default. A key of s that the patch leaves without
// meaning, such as phi once the weights are no longer gaussian, is dropped.
func (s Spec) Merge(patch []byte) (Spec, error) {
	values, err := parseObject(patch)
	if err != nil {
		return Spec{}, err
	}
	// An unknown task explains its unknown keys, so it is reported first.
	var task Task
	if json.Unmarshal(values["task"], &task) == nil {
		if err := checkTask(task); err != nil {
			return Spec{}, err
		}
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if err := s.set(key, values[key]); err != nil {
			return Spec{}, err
		}
	}
	for _, key := range s.foreignKeys() {
		if values[key] == nil && checkTask(s.Task) == nil {
			reflect.ValueOf(&s).Elem().Field(specFields[key]).SetZero()
		}
	}
	for _, d := range dependents {
		if values[d.key] == nil && d.stray(s) {
			d.clear(&s)
		}
	}
	if err := s.Validate(); err != nil {
		return Spec{}, err
	}
	return s, nil
}

func parseObject(data []byte) (map[string]json.RawMessage, error) {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, nil
	}
	var values map[string]json.RawMessage
	err := json.Unmarshal(data, &values)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, Invalidf("spec: line %d: %v", 1+bytes.Count(data[:syntax.Offset], []byte("\n")), err)
	}
	if err != nil {
		return nil, Invalidf(`spec: must be a JSON object, such as {"lambda": 1}`)
	}
	return values, nil
}

// specFields maps each key to its field's index in a Spec.
var specFields = func() map[string]int {
	fields := map[string]int{}
	for f := range reflect.TypeFor[Spec]().Fields() {
		key, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		fields[key] = f.Index[0]
	}
	return fields
}()

// positive lists the keys whose zero would silently turn into the default.
var positive = []string{"k", "block", "tolerance", "max_iterations", "max_age", "window", "clusters", "sensitivity"}

func (s *Spec) set(key string, raw json.RawMessage) error {
	index, ok := specFields[key]
	if !ok {
		return unknownKey(key)
	}
	field := reflect.ValueOf(s).Elem().Field(index)
	field.SetZero() // the old value may be shared with the caller's Spec
	if string(raw) == "null" {
		return nil
	}
	// Other languages write whole numbers as 10.0 or 1e5.
	if f, err := strconv.ParseFloat(string(raw), 64); err == nil && isWhole(field.Type()) && f == float64(int32(f)) {
		raw = strconv.AppendInt(nil, int64(f), 10)
	}
	strict := json.NewDecoder(bytes.NewReader(raw))
	strict.DisallowUnknownFields()
	if strict.Decode(field.Addr().Interface()) != nil {
		return Invalidf("spec: %s must be %s, not %.60s", key, expected(field.Type()), raw)
	}
	if field.IsZero() && slices.Contains(positive, key) {
		return Invalidf("spec: %s must be above 0; leave it out for the default", key)
	}
	return nil
}

func isWhole(t reflect.Type) bool { return t == reflect.TypeFor[int]() || t == reflect.TypeFor[*int]() }

func expected(t reflect.Type) string {
	switch t {
	case reflect.TypeFor[Duration]():
		return `seconds or a duration such as "1m30s"`
	case reflect.TypeFor[[]Group]():
		return `a list such as [{"weight": 1, "columns": ["x", "y"]}]`
	case reflect.TypeFor[int](), reflect.TypeFor[*int]():
		return "a whole number"
	case reflect.TypeFor[float64](), reflect.TypeFor[*float64]():
		return "a number"
	case reflect.TypeFor[[]Sentinel]():
		return `a list such as [-9999, "error"]`
	case reflect.TypeFor[bool](), reflect.TypeFor[*bool]():
		return "true or false"
	case reflect.TypeFor[[]string]():
		return `a list of names such as ["x", "y"]`
	default:
		return "text"
	}
}

func unknownKey(key string) error {
	known := slices.Sorted(maps.Keys(specFields))
	typed := strings.ToLower(key[:min(len(key), 64)])
	nearest, least := "", 2+len(typed)/4
	for _, k := range known {
		if d := levenshtein.ComputeDistance(typed, k); d <= least && d < len(k) && (nearest == "" || d < least) {
			nearest, least = k, d
		}
	}
	if nearest != "" {
		return Invalidf("spec: unknown key %.64q; did you mean %q?", key, nearest)
	}
	return Invalidf("spec: unknown key %.64q; the keys are %s", key, strings.Join(known, ", "))
}

// scalar returns a JSON string, number or boolean as lower-case text.
func scalar(data []byte) (string, error) {
	var v any
	if err := json.Unmarshal(data, &v); err != nil {
		return "", err
	}
	switch v := v.(type) {
	case nil:
		return "", nil
	case string:
		return strings.ToLower(strings.TrimSpace(v)), nil
	case float64:
		return strconv.FormatFloat(v, 'g', -1, 64), nil
	case bool:
		return strconv.FormatBool(v), nil
	default:
		return "", Invalidf("%.60s is not a single value", data)
	}
}

// UnmarshalJSON accepts a norm as text or as a number.
func (p *Norm) UnmarshalJSON(data []byte) error {
	text, err := scalar(data)
	if text == "infinity" || text == "∞" {
		text = string(NormInf)
	}
	*p = Norm(text)
	return err
}

// UnmarshalJSON accepts either spelling of each mode, and true or false.
func (c *Color) UnmarshalJSON(data []byte) error {
	text, err := scalar(data)
	switch text {
	case "true", "colour", "rgb":
		*c = ColorRGB
	case "false", "grey":
		*c = ColorGray
	default:
		*c = Color(text)
	}
	return err
}
