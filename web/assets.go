package web

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/gin-gonic/gin"
)

// asset is one of the console's files.
type asset struct {
	plain       []byte
	zipped      func() []byte
	contentType string
	tag         string
}

func loadAssets(files fs.FS) map[string]asset {
	assets := map[string]asset{}
	if files == nil {
		return assets
	}
	_ = fs.WalkDir(files, ".", func(name string, _ fs.DirEntry, _ error) error {
		if data, err := fs.ReadFile(files, name); err == nil {
			assets["/"+name] = newAsset(name, data)
		}
		return nil
	})
	if index, ok := assets["/index.html"]; ok {
		assets["/"] = index
	}
	return assets
}

func newAsset(name string, data []byte) asset {
	return asset{
		plain: data, tag: fmt.Sprintf(`W/"%.12x"`, sha256.Sum256(data)),
		contentType: cmp.Or(mime.TypeByExtension(path.Ext(name)), http.DetectContentType(data)),
		zipped: sync.OnceValue(func() []byte {
			var out bytes.Buffer
			zipper := gzip.NewWriter(&out)
			_, _ = zipper.Write(data) // a buffer takes all
			_ = zipper.Close()
			return out.Bytes()
		}),
	}
}

// serveAsset needs no credentials: the console is also the sign-in page.
func (s *server) serveAsset(c *gin.Context) {
	file, ok := s.assets[c.Request.URL.Path]
	if !ok || c.Request.Method != get && c.Request.Method != http.MethodHead {
		return
	}
	c.Abort()
	data := file.plain
	if strings.Contains(c.GetHeader("Accept-Encoding"), "gzip") {
		data = file.zipped()
		c.Header("Content-Encoding", "gzip")
	}
	c.Header("Content-Type", file.contentType)
	c.Header("Cache-Control", "no-cache")
	c.Header("Vary", "Accept-Encoding")
	c.Header("ETag", file.tag)
	http.ServeContent(c.Writer, c.Request, "", time.Time{}, bytes.NewReader(data))
}
