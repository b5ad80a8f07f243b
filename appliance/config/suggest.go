package config

import (
	"fmt"
	"slices"
	"strings"
)

const unknownKey = "unknown key"

func suggestKey(key string, fields []field) string {
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.key
	}
	if outer, inner, dotted := strings.Cut(key, "."); dotted && slices.Contains(keys, outer) {
		return fmt.Sprintf("nest %q inside %q", inner, outer)
	}
	return Suggest(key, keys)
}

// Suggest names the known word nearest to a wrong one, or else all of them.
func Suggest(wrong string, known []string) string {
	wrong = strings.ToLower(wrong[:min(len(wrong), 64)])
	best, least := "", max(2, len(wrong)/3)+1
	for _, word := range known {
		d := editDistance(wrong, strings.ToLower(word))
		if len(wrong) > 2 && (strings.HasPrefix(word, wrong) || strings.HasPrefix(wrong, word)) {
			d = min(d, 2)
		}
		if d < least && d < len(word) {
			best, least = word, d
		}
	}
	if best == "" {
		return "use one of " + strings.Join(known, ", ")
	}
	return fmt.Sprintf("did you mean %q?", best)
}

// editDistance is the Levenshtein distance.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
