package bench

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"os"
	"path/filepath"
	"strings"
)

// curve is a percentage against Es/N0.
type curve struct {
	name string
	x, y []float64
}

// mark is a single point for comparison.
type mark struct {
	name string
	x, y float64
}

type plot struct {
	title, yLabel string
	curves        []curve
	marks         []mark
}

// The frame of a plot, in pixels, and the range of its logarithmic axis.
const (
	plotWidth, plotHeight = 720, 360
	frameLeft, frameRight = 64, 490
	frameTop, frameBottom = 36, 312
	decades               = 3 // below 100 %
)

// These can be told apart with any colour vision.
var plotColours = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7"}

func (b *bench) plot(name string, p plot) error {
	if b.PlotDir == "" {
		return nil
	}
	if err := os.MkdirAll(b.PlotDir, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(b.PlotDir, strings.ToLower(name)+".svg"), p.svg(), 0o644)
}

// canvas is an SVG in the making.
type canvas struct {
	bytes.Buffer
	from, to float64 // Es/N0
	legend   float64 // the height of the next entry
}

func (c *canvas) x(esN0dB float64) float64 {
	return frameLeft + (esN0dB-c.from)/(c.to-c.from)*(frameRight-frameLeft)
}

func (c *canvas) y(percent float64) float64 {
	return frameTop + math.Log10(100/percent)/decades*(frameBottom-frameTop)
}

func (c *canvas) text(x, y float64, anchor, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`+"\n", x, y+4, anchor, html.EscapeString(text))
}

func (c *canvas) rule(x1, y1, x2, y2 float64, style string) {
	fmt.Fprintf(c, `<path d="M%.1f %.1fL%.1f %.1f" %s/>`+"\n", x1, y1, x2, y2, style)
}

func (p plot) svg() []byte {
	x := p.curves[0].x
	c := &canvas{from: math.Floor(x[0]), to: math.Ceil(x[len(x)-1]), legend: frameTop + 8}
	for _, m := range p.marks {
		c.to = max(c.to, math.Ceil(m.x+0.5))
	}
	fmt.Fprintf(c, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="12">`+"\n", plotWidth, plotHeight)
	fmt.Fprintf(c, "<title>%s</title>\n"+`<rect width="100%%" height="100%%" fill="white"/>`+"\n", html.EscapeString(p.title))
	c.text(frameLeft, frameTop/2, "start", p.title+": "+p.yLabel)
	c.axes()
	for i, one := range p.curves {
		c.curve(one, plotColours[i%len(plotColours)], i%2 == 1)
	}
	for i, m := range p.marks {
		c.mark(c.x(m.x), c.y(m.y), i+1)
		c.mark(frameRight+26, c.legend, i+1)
		c.label(m.name)
	}
	c.WriteString("</svg>\n")
	return c.Bytes()
}

func (c *canvas) axes() {
	const grid = `stroke="#ddd"`
	for v := c.from; v <= c.to; v++ {
		c.rule(c.x(v), frameTop, c.x(v), frameBottom, grid)
		c.text(c.x(v), frameBottom+14, "middle", number(v))
	}
	for _, percent := range []float64{100, 30, 10, 3, 1, 0.3, 0.1} {
		c.rule(frameLeft, c.y(percent), frameRight, c.y(percent), grid)
		c.text(frameLeft-8, c.y(percent), "end", number(percent)+" %")
	}
	c.text((frameLeft+frameRight)/2, frameBottom+34, "middle", "Es/N0 (dB)")
}

// curve leaves out the points below the frame.
func (c *canvas) curve(one curve, colour string, dashed bool) {
	style := `fill="none" stroke-width="2" stroke="` + colour + `"`
	if dashed {
		style += ` stroke-dasharray="6 3"`
	}
	var points []string
	for i, y := range one.y {
		if c.y(y) <= frameBottom+1 {
			points = append(points, fmt.Sprintf("%.1f,%.1f", c.x(one.x[i]), c.y(y)))
		}
	}
	fmt.Fprintf(c, `<polyline points="%s" %s/>`+"\n", strings.Join(points, " "), style)
	c.rule(frameRight+14, c.legend, frameRight+38, c.legend, style)
	c.label(one.name)
}

func (c *canvas) mark(x, y float64, n int) {
	fmt.Fprintf(c, `<circle cx="%.1f" cy="%.1f" r="8" fill="white" fill-opacity="0.7" stroke="#333"/>`+"\n", x, y)
	c.text(x, y, "middle", fmt.Sprint(n))
}

func (c *canvas) label(name string) {
	c.text(frameRight+44, c.legend, "start", name)
	c.legend += 22
}
