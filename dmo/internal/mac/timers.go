package mac

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"time"

	"github.com/tetragate/tetragate/radio/tdma"
)

// Timers is annex A of EN 300 396-3. The tags are the table: each entry's key,
// default, unit and range. Where the standard leaves a range open, the bound is
// our own.
type Timers struct {
	DT303 int `toml:"dt303" title:"DT303" default:"250" unit:"ms" min:"100" max:"2000" help:"Wait for the answer to a presence check."`
	DT307 int `toml:"dt307" title:"DT307" default:"350" unit:"ms" min:"100" max:"2000" help:"Wait for DM-CONNECT ACK after answering a presence check."`
	DT311 int `toml:"dt311" title:"DT311" default:"300" unit:"s" min:"1" max:"300" help:"The longest over."`
	DT314 int `toml:"dt314" title:"DT314" default:"500" unit:"ms" min:"100" max:"2000" help:"Wait for short data to be acknowledged after accepting its pre-emption."`
	DT316 int `toml:"dt316" title:"DT316" default:"400" unit:"ms" min:"100" max:"2000" help:"Wait for short data to be acknowledged."`
	DN303 int `toml:"dn303" title:"DN303" default:"2" min:"1" max:"3" help:"Attempts at a presence check."`
	DN314 int `toml:"dn314" title:"DN314" default:"1" min:"1" max:"6" help:"Transmissions of unacknowledged short data."`
	DN315 int `toml:"dn315" title:"DN315" default:"3" min:"2" max:"6" help:"Attempts at acknowledged short data that arrives damaged."`
	DN316 int `toml:"dn316" title:"DN316" default:"3" min:"1" max:"4" help:"Attempts at acknowledged short data that gets no answer."`
	DT204 int `toml:"dt204" title:"DT204" default:"120" unit:"multiframes" min:"120" max:"3600" help:"How long a gateway or repeater that announces no interval counts as near."`
	DT205 int `toml:"dt205" title:"DT205" default:"18" unit:"frames" min:"0" max:"378" help:"How long after the channel falls free a set-up is delayed at random."`
	DT206 int `toml:"dt206" title:"DT206" default:"18" unit:"frames" min:"9" max:"378" help:"How long after another's pre-emption for a new call that delay is longer."`
	DT207 int `toml:"dt207" title:"DT207" default:"90" unit:"frames" min:"19" max:"1080" help:"Silence after which another's call is no longer taken to hold the channel."`
	DT210 int `toml:"dt210" title:"DT210" default:"4" unit:"frames" min:"2" max:"5" help:"Time left for the acknowledgement of short data before its pre-emption is accepted."`
	DT211 int `toml:"dt211" title:"DT211" default:"3" unit:"frames" min:"3" max:"18" help:"Wait for the answer to a request during a call."`
	DT212 int `toml:"dt212" title:"DT212" default:"7" unit:"frames" min:"7" max:"36" help:"Wait for the answer to a request during short data."`
	DT213 int `toml:"dt213" title:"DT213" default:"5" unit:"multiframes" min:"2" max:"60" help:"Time limit for a request."`
	DT214 int `toml:"dt214" title:"DT214" default:"36" unit:"frames" min:"7" max:"378" help:"How long the master's invitation to send requests holds."`
	DT215 int `toml:"dt215" title:"DT215" default:"10" unit:"multiframes" min:"2" max:"60" help:"Time limit for an emergency request."`
	DT221 int `toml:"dt221" title:"DT221" default:"90" unit:"frames" min:"19" max:"1080" help:"Silence from the master after which our call is lost."`
	DN204 int `toml:"dn204" title:"DN204" default:"1" unit:"frames" min:"0" max:"36" help:"Least random delay of a set-up after the channel falls free."`
	DN205 int `toml:"dn205" title:"DN205" default:"8" unit:"frames" min:"0" max:"36" help:"Greatest random delay of a set-up after the channel falls free."`
	DN206 int `toml:"dn206" title:"DN206" default:"8" unit:"frames" min:"0" max:"36" help:"Least random delay before a set-up is tried again."`
	DN207 int `toml:"dn207" title:"DN207" default:"12" unit:"frames" min:"0" max:"36" help:"Greatest random delay before a set-up is tried again."`
	DN210 int `toml:"dn210" title:"DN210" default:"3" unit:"frames" min:"1" max:"4" help:"Most frames that a slave's response takes."`
	DN212 int `toml:"dn212" title:"DN212" default:"2" unit:"slots" min:"0" max:"4" help:"Fragments of acknowledged short data still sent before its pre-emption is accepted."`
	DN213 int `toml:"dn213" title:"DN213" default:"8" min:"1" max:"32" help:"Transmissions of a request."`
	DN215 int `toml:"dn215" title:"DN215" default:"16" min:"1" max:"64" help:"Transmissions of an emergency request."`

	// A radio's timers with a gateway, as one make of radio has them.
	DT301 int `toml:"dt301" title:"DT301" default:"1" unit:"s" min:"1" max:"30" help:"Wait for any answer from a gateway to a call."`
	DT302 int `toml:"dt302" title:"DT302" default:"10" unit:"s" min:"10" max:"60" help:"Wait for a gateway to connect a call that it has acknowledged."`
	DT308 int `toml:"dt308" title:"DT308" default:"30" unit:"s" min:"10" max:"60" help:"Wait for a gateway to accept a pre-emption that it has acknowledged."`
	DT309 int `toml:"dt309" title:"DT309" default:"5" unit:"s" min:"5" max:"30" help:"Wait for a gateway to accept a changeover that it has acknowledged."`

	// Table A.1.
	SetupFrames      int `toml:"setup_frames" default:"2" unit:"frames" min:"2" max:"4" help:"Frames that carry DM-SETUP."`
	SetupPresFrames  int `toml:"setup_pres_frames" default:"3" unit:"frames" min:"3" max:"4" help:"Frames that carry DM-SETUP PRES."`
	ResponseFrames   int `toml:"response_frames" default:"2" unit:"frames" min:"1" max:"4" help:"Frames that carry DM-CONNECT, DM-DISCONNECT and DM-SDS ACK; DN210 at most."`
	ConnectAckFrames int `toml:"connect_ack_frames" default:"1" unit:"frames" min:"1" max:"4" help:"Frames that carry DM-CONNECT ACK."`
	CeasedFrames     int `toml:"ceased_frames" default:"2" unit:"frames" min:"2" max:"4" help:"Frames that carry DM-TX CEASED."`
	ReleaseFrames    int `toml:"release_frames" default:"2" unit:"frames" min:"2" max:"4" help:"Frames that carry DM-RELEASE."`
	AcceptFrames     int `toml:"accept_frames" default:"2" unit:"frames" min:"2" max:"4" help:"Frames that carry DM-TX ACCEPT, DM-PRE ACCEPT and a DM-TIMING ACK that changes the timing."`
	RejectFrames     int `toml:"reject_frames" default:"1" unit:"frames" min:"1" max:"4" help:"Frames that carry DM-REJECT and any other DM-TIMING ACK."`
	SDSFrames        int `toml:"sds_frames" default:"2" unit:"frames" min:"2" max:"4" help:"Frames that carry the first part of short data."`
}

// DefaultTimers is the standard's defaults and suggested values, and our choice
// where it gives none.
func DefaultTimers() Timers {
	var t Timers
	for field, value := range reflect.ValueOf(&t).Elem().Fields() {
		value.SetInt(numberIn(field, "default"))
	}
	return t
}

// Validate checks each entry against its range, and that t is Consistent.
func (t Timers) Validate() error {
	for field, value := range reflect.ValueOf(t).Fields() {
		if low, high := numberIn(field, "min"), numberIn(field, "max"); value.Int() < low || value.Int() > high {
			return fmt.Errorf("%s is %d, outside %d to %d", field.Name, value.Int(), low, high)
		}
	}
	return t.Consistent()
}

// Consistent checks the entries that bound one another.
func (t Timers) Consistent() error {
	switch {
	case t.DN204 > t.DN205:
		return errors.New("DN204 is above DN205")
	case t.DN206 > t.DN207:
		return errors.New("DN206 is above DN207")
	case t.DN212 > 6-t.DT210:
		return errors.New("DN212 and DT210 add up to more than 6")
	}
	return nil
}

func numberIn(field reflect.StructField, tag string) int64 {
	n, _ := strconv.ParseInt(field.Tag.Get(tag), 10, 32) // A test reads every tag.
	return n
}

// Frames is the length of n frames.
func Frames(n int) tdma.Time { return tdma.Time(n) * tdma.Frame }

// Milliseconds is the length of n milliseconds.
func Milliseconds(n int) tdma.Time { return tdma.FromDuration(time.Duration(n) * time.Millisecond) }

// framesIn is the number of frames that cover a length.
func framesIn(length tdma.Time) Frame { return Frame((length + tdma.Frame - 1) / tdma.Frame) }
