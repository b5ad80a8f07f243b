package iqfile

import (
	"archive/tar"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/tetragate/tetragate/radio/tdma"
)

const (
	metaExtension    = ".sigmf-meta"
	dataExtension    = ".sigmf-data"
	maxMetadataBytes = 8 << 20
	tarBlock         = 512
)

// sigmf is the part of SigMF 1.2 metadata that is read and written.
type sigmf struct {
	Global struct {
		Datatype    string      `json:"core:datatype"`
		Rate        float64     `json:"core:sample_rate,omitempty"`
		Version     string      `json:"core:version"`
		Channels    int         `json:"core:num_channels,omitempty"`
		Dataset     string      `json:"core:dataset,omitempty"`
		Description string      `json:"core:description,omitempty"`
		Recorder    string      `json:"core:recorder,omitempty"`
		Extensions  []extension `json:"core:extensions,omitempty"`
		Network     string      `json:"tetragate:network,omitempty"`
	} `json:"global"`
	Captures    []capture  `json:"captures"`
	Annotations []struct{} `json:"annotations"`
}

type extension struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Optional bool   `json:"optional"`
}

type capture struct {
	Start       float64 `json:"core:sample_start"`
	Frequency   float64 `json:"core:frequency,omitempty"`
	HeaderBytes int64   `json:"core:header_bytes,omitempty"`
}

func describe(meta Meta) *sigmf {
	s := &sigmf{Captures: []capture{{Frequency: float64(meta.Carrier)}}, Annotations: []struct{}{}}
	g := &s.Global
	g.Datatype, g.Rate, g.Version, g.Recorder = codings[meta.Format].datatype, meta.Rate, "1.2.0", "tetragate"
	g.Description, g.Network = meta.Description, meta.Network
	if meta.Network != "" {
		g.Extensions = []extension{{Name: "tetragate", Version: "1.0.0", Optional: true}}
	}
	return s
}

func (s *sigmf) marshal() ([]byte, error) {
	text, err := json.MarshalIndent(s, "", "  ")
	return append(text, '\n'), err
}

func (s *sigmf) meta() Meta {
	meta := Meta{Rate: s.Global.Rate, Network: s.Global.Network, Description: s.Global.Description}
	meta.Format, _ = parseFormat(s.Global.Datatype)
	if len(s.Captures) > 0 {
		meta.Carrier = tdma.Hz(math.Round(s.Captures[0].Frequency))
	}
	return meta
}

func parseSigMF(source io.Reader) (*sigmf, error) {
	text := transform.NewReader(io.LimitReader(source, maxMetadataBytes), unicode.BOMOverride(unicode.UTF8.NewDecoder()))
	var s sigmf
	if err := json.NewDecoder(text).Decode(&s); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return nil, fmt.Errorf("the SigMF metadata has a JSON %s where none belongs, at %q", wrong.Value, wrong.Field)
		}
		return nil, fmt.Errorf("the SigMF metadata is not valid JSON, or was cut short: %w", err)
	}
	switch datatype := s.Global.Datatype; {
	case datatype == "":
		return nil, errors.New("the SigMF metadata lacks core:datatype")
	case strings.HasPrefix(datatype, "r"):
		return nil, fmt.Errorf("the recording holds real samples (%s), not IQ", datatype)
	case s.Global.Channels > 1:
		return nil, fmt.Errorf("the recording has %d channels; save the one with TETRA on its own", s.Global.Channels)
	}
	_, err := parseFormat(s.Global.Datatype)
	return &s, err
}

func withoutExtension(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

// findMetadata pairs a file of samples with its metadata, given either.
func findMetadata(path string) (dataPath string, described *sigmf, err error) {
	if strings.EqualFold(filepath.Ext(path), metaExtension) {
		if described, err = loadSigMF(path); err != nil {
			return "", nil, err
		}
		name := cmp.Or(described.Global.Dataset, withoutExtension(path)+dataExtension)
		dataPath = filepath.Join(filepath.Dir(path), filepath.Base(name))
		if _, err := os.Stat(dataPath); err != nil {
			return "", nil, fmt.Errorf("%s only describes a recording; its samples should be beside it: %w", path, err)
		}
		return dataPath, described, nil
	}
	for _, candidate := range []string{path + metaExtension, withoutExtension(path) + metaExtension} {
		described, err := loadSigMF(candidate)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return "", nil, err
		case describes(described, candidate, path):
			return path, described, nil
		}
	}
	return path, nil, nil
}

// describes is false for metadata that belongs to another file of the same stem.
func describes(described *sigmf, metaPath, path string) bool {
	name := cmp.Or(described.Global.Dataset, withoutExtension(metaPath)+dataExtension)
	_, err := os.Stat(filepath.Join(filepath.Dir(path), filepath.Base(name)))
	return filepath.Base(name) == filepath.Base(path) || err != nil
}

func loadSigMF(path string) (*sigmf, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	described, err := parseSigMF(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return described, nil
}

func (r *Reader) startSigMF(described *sigmf) error {
	r.info.Meta = described.meta()
	if len(described.Captures) > 0 {
		if _, err := io.CopyN(io.Discard, r.data, described.Captures[0].HeaderBytes); err != nil {
			return errors.New("it ends inside its header; it was cut short")
		}
	}
	return nil
}

func isArchive(head []byte) bool { return len(head) >= tarBlock && string(head[257:262]) == "ustar" }

// metadataInArchive looks ahead in a file, where metadata may follow the samples.
func metadataInArchive(file io.Reader) *sigmf {
	for archive := tar.NewReader(file); ; {
		header, err := archive.Next()
		if err != nil {
			return nil
		}
		if strings.HasSuffix(header.Name, metaExtension) {
			described, err := parseSigMF(archive)
			if err != nil {
				return nil
			}
			return described
		}
	}
}

func (r *Reader) startArchive(described *sigmf) error {
	for archive := tar.NewReader(r.data); ; {
		header, err := archive.Next()
		switch {
		case err != nil:
			return errors.New("it is a tar archive without a SigMF recording, or was cut short")
		case strings.HasSuffix(header.Name, metaExtension):
			if described, err = parseSigMF(archive); err != nil {
				return err
			}
		case !strings.HasSuffix(header.Name, dataExtension):
		case described == nil:
			return errors.New("the SigMF archive has no usable metadata before its samples; unpack it with tar")
		default:
			r.limit(archive, header.Size)
			return r.startSigMF(described)
		}
	}
}
