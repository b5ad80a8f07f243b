package web

import (
	"github.com/tetragate/tetragate/appliance/config"
	"github.com/tetragate/tetragate/appliance/control"
)

type entryName struct {
	Name string `json:"name"`
}

func (s *server) directory(r *request) (any, error) { return s.host.Directory().Entries(r.ctx) }

func (s *server) directoryCSV(r *request) (any, error) {
	return s.sendCSV(r, "directory", "kind,number,name", func(add func(...any) error) error {
		entries, err := s.host.Directory().Entries(r.ctx)
		for i := 0; err == nil && i < len(entries); i++ {
			err = add(entries[i].Kind, entries[i].Number, entries[i].Name)
		}
		return err
	})
}

func (r *request) entry() (control.Entry, error) {
	number, err := parseNumber("number", r.Param("number"), 24)
	return control.Entry{Kind: control.EntryKind(r.Param("kind")), Number: uint32(number)}, err
}

func (s *server) putEntry(r *request) (any, error) {
	entry, err := r.entry()
	if err != nil {
		return nil, err
	}
	in, err := bind[entryName](r)
	if err != nil {
		return nil, err
	}
	entry.Name = in.Name
	return nil, s.host.Directory().Put(r.ctx, r.by(), entry)
}

func (s *server) deleteEntry(r *request) (any, error) {
	entry, err := r.entry()
	if err != nil {
		return nil, err
	}
	return nil, s.host.Directory().Delete(r.ctx, r.by(), entry.Kind, entry.Number)
}

func (s *server) importDirectory(r *request) (any, error) {
	q := queryReader{r: r}
	options := control.ImportOptions{Preview: q.flag("preview"), Replace: q.flag("replace")}
	if q.err != nil {
		return nil, q.err
	}
	file, err := r.body()
	if err != nil {
		return nil, err
	}
	report, err := s.host.Directory().Import(r.ctx, r.by(), file, options)
	if err != nil || options.Preview || len(report.Problems) == 0 {
		return report, err
	}
	var problems config.Problems
	for _, problem := range report.Problems {
		problems = append(problems, config.Problem{Line: problem.Line, Message: problem.Message})
	}
	return nil, problems
}
