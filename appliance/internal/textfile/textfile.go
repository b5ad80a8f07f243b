// Package textfile reads text as editors and spreadsheets save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode returns a file's text with LF line ends and no byte-order mark, and
// the name of its encoding. What is neither Unicode nor binary is taken as
// Windows-1252, if it reads as Western text.
func Decode(file []byte) (text, encodingName string, err error) {
	charset, encodingName := detect(file)
	decoded, err := charset.NewDecoder().Bytes(file)
	if err != nil {
		return "", "", fmt.Errorf("the file is not valid %s: save it as UTF-8", encodingName)
	}
	if bytes.IndexByte(decoded, 0) >= 0 {
		return "", "", errors.New("the file is not text: save it as plain text in UTF-8")
	}
	text = strings.TrimSuffix(strings.TrimLeft(string(decoded), "\ufeff"), "\x1a")
	text = lineEnds.Replace(text)
	if charset == charmap.Windows1252 {
		if at := notWestern.FindStringIndex(text); at != nil {
			return "", "", fmt.Errorf("the encoding is unclear (line %d is not Western text in Windows-1252, and the file is not all UTF-8): save it as UTF-8",
				1+strings.Count(text[:at[0]], "\n"))
		}
	}
	return text, encodingName, nil
}

// notWestern finds what UTF-8, or another script's code page, looks like in Windows-1252.
var notWestern = regexp.MustCompile(`Ã[^\x00-\x7f]|â€|[^\x00-\x7f\x{a0}]{4}`)

// Tidy trims a typed name, and composes its accents so that equal names compare equal.
func Tidy(name string) string {
	return norm.NFC.String(strings.Trim(strings.TrimSpace(strings.ReplaceAll(name, "\u00a0", " ")), "\u200b\ufeff"))
}

func detect(file []byte) (encoding.Encoding, string) {
	starts := func(mark string) bool { return bytes.HasPrefix(file, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case starts("\xff\xfe"), len(file) > 1 && file[0] != 0 && file[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"
	case starts("\xfe\xff"), len(file) > 1 && file[0] == 0 && file[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"
	case utf8.Valid(file), starts("\xef\xbb\xbf"):
		return unicode.UTF8, "UTF-8"
	}
	return charmap.Windows1252, "Windows-1252"
}
