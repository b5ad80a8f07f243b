// Package ui holds the built web console.
package ui

import (
	"embed"
	"io/fs"
)

//go:embed all:dist
var built embed.FS

// Files is the console, with index.html at the top.
func Files() fs.FS {
	files, _ := fs.Sub(built, "dist") // fails only for a malformed name
	return files
}
