package main

import (
	"bytes"
	"io"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// itemsPerWrite bounds the text that is held while a model is written.
const itemsPerWrite = 4096

// writeJSON writes what JSON would, a piece at a time.
func writeJSON(w io.Writer, m *models.Model) error {
	if len(m.Rows) == 0 {
		return text.JSON(w, m)
	}
	if err := writeOpen(w, m.Head); err != nil {
		return err
	}
	if err := writeItems(w, "clusters", m.Clusters); err != nil {
		return err
	}
	if err := writeItems(w, "rows", m.Rows); err != nil {
		return err
	}
	if err := writeItems(w, "changes", m.Changes); err != nil {
		return err
	}
	if err := writeItems(w, "lambdas", m.Lambdas); err != nil {
		return err
	}
	_, err := io.WriteString(w, "}\n")
	return err
}

// writeOpen writes an object without its closing brace.
func writeOpen(w io.Writer, object any) error {
	var buf bytes.Buffer
	if err := text.JSON(&buf, object); err != nil {
		return err
	}
	buf.Truncate(buf.Len() - len("}\n"))
	_, err := buf.WriteTo(w)
	return err
}

// writeItems writes a key and its list, unless that is nil.
func writeItems[T any](w io.Writer, key string, items []T) error {
	if items == nil {
		return nil
	}
	opening := `,"` + key + `":[`
	var buf bytes.Buffer
	for part := range slices.Chunk(items, itemsPerWrite) {
		buf.Reset()
		if err := text.JSON(&buf, part); err != nil {
			return err
		}
		if _, err := io.WriteString(w, opening); err != nil {
			return err
		}
		if _, err := w.Write(buf.Bytes()[len("[") : buf.Len()-len("]\n")]); err != nil {
			return err
		}
		opening = ","
	}
	_, err := io.WriteString(w, strings.TrimSuffix(opening, ",")+"]")
	return err
}
