package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// The stamps are early, so that their seconds are short.
const t1, t2 = "1970-01-01T00:01:00Z", "1970-01-01T00:02:00Z"

var trend = models.Spec{Task: models.TaskTrend}

// A sample is some tool's output, in which $1 and $2 stand for two times.
type sample struct {
	name, text string
	spec       models.Spec
	want, note string
}

func (s sample) expanded() string { return strings.NewReplacer("$1", t1, "$2", t2).Replace(s.text) }

// messages read alike as a file and as a delta.
var messages = []sample{
	{name: "The Things Stack", text: `{"end_device_ids":{"device_id":"cow-1","application_ids":{"application_id":"farm"},"dev_eui":"70B3"},"correlation_ids":["as:up:1"],"received_at":"$1",
		"uplink_message":{"f_port":2,"f_cnt":18,"decoded_payload":{"temp":29.9},"rx_metadata":[{"rssi":-68,"time":"$2"}],
		"settings":{"data_rate":{"lora":{"bandwidth":125000}},"frequency":"868100000","timestamp":3895211423},"received_at":"$2","consumed_airtime":"0.06s"}}`,
		want: "[uplink_message.decoded_payload.temp] [cow-1] [29.9] at [60]"},
	{name: "ChirpStack 4", text: `{"deduplicationId":"3ac7","time":"$1","deviceInfo":{"tenantId":"52f1","deviceProfileName":"p","deviceName":"barn","devEui":"0101","tags":{"k":"1"}},"devAddr":"00189440",
		"dr":1,"fCnt":7,"fPort":1,"object":{"temp":4},"rxInfo":[{"rssi":-36}],"txInfo":{"frequency":867100000,"modulation":{"lora":{"spreadingFactor":11}}}}`,
		want: "[object.temp] [barn] [4] at [60]"},
	{name: "ChirpStack 3", text: `{"applicationID":"123","deviceName":"garden","devEUI":"0202","fCnt":10,"fPort":5,"object":{"temp":4}}`, want: "[object.temp] [garden] [4]"},
	{name: "Tasmota meter", text: `{"device":"plug","Time":"$1","ENERGY":{"TotalStartTime":"$2","Power":[52,5],"Voltage":235}}`,
		want: "[ENERGY.Power.0 ENERGY.Power.1 ENERGY.Voltage] [plug] [52 5 235] at [60]"},
	{name: "zigbee2mqtt", text: `{"device":{"friendlyName":"hall","ieeeAddr":"0x01","networkAddress":7},"last_seen":"$1","temperature":21,"update":{"installed_version":3,"state":"idle"}}`,
		want: "[temperature] [hall] [21] at [60]"},
	{name: "Home Assistant history", text: `[[{"entity_id":"a","state":"8.1","attributes":{"friendly_name":"A"},"last_changed":"$1","context":{"id":"01H"}}],[{"entity_id":"b","state":"unavailable","last_changed":"$2"}]]`,
		want: "[state] [a b] [8.1 NaN] at [60 120]"},
	{name: "ThingSpeak feed", text: `{"channel":{"id":9,"latitude":"40.4"},"feeds":[{"created_at":"$1","entry_id":1,"field1":"10"},{"created_at":"$2","entry_id":2,"field1":"11"}]}`,
		want: "[field1] [1 2] [10 11] at [60 120]"},
	{name: "Telegraf batch", text: `{"metrics":[{"fields":{"t":1},"name":"m","tags":{"host":"a","slot":"3"},"timestamp":60},{"fields":{"t":2},"name":"m","tags":{"host":"b","slot":"4"},"timestamp":60}]}`,
		want: "[fields.t] [a b] [1 2] at [60 60]"},
	{name: "listed metrics", text: `{"device":"a","ts":60,"readings":[{"name":"temp","value":1},{"name":"hum","value":2}]}`, want: "[temp hum] [a] [1 2] at [60]"},
	{name: "a list beside a measurement", text: `{"id":"a","x":1,"data":[{"q":1}]}`, want: "[x] [a] [1]"},
	{name: "nested device", text: `{"device":{"id":7},"data":{"x":1},"meta":{"timestamp":"$1"}}`, want: "[data.x] [7] [1] at [60]"},
	{name: "named in an array", text: `{"id":"a","rx":[{"rssi":-3}]}`, spec: models.Spec{Columns: []string{"rx.0.rssi"}}, want: "[rx.0.rssi] [a] [-3]"},
	{name: "ignored branch", text: `{"id":"a","x":1,"radio":{"rssi":-3}}`, spec: models.Spec{Ignore: []string{"radio"}}, want: "[x] [a] [1]"},
	{name: "long", text: `{"id":"a","value":1,"metric":"temp"}{"id":"a","value":2,"metric":"time"}`, want: "[temp value.time] [a] [1 2]"},
	{name: "long by name", text: `{"id":"a","k":"temp","w":1}`, spec: models.Spec{Pivot: []string{"k", "w"}}, want: "[temp] [a] [1]"},
	{name: "a kind is no metric", text: `{"id":"a","type":"pump","value":1}{"id":"b","type":"fan","value":2}`, want: "[value] [a b] [1 2]"},
	{name: "wide", text: `{"time":"$1","p1":1,"p2":2}`, spec: models.Spec{Wide: true}, want: "[value] [p1 p2] [1 2] at [60 60]"},
	{name: "flat with other names", text: `{"host":"a","created_at":"$1","seq":4,"x":1}`, want: "[x] [a] [1] at [60]", note: `counter: "seq"`},
	{name: "only dates", text: `{"id":"a","when":"$1","x":1}`, want: "[x] [a] [1] at [60]", note: `"when" as the time`},
	{name: "compact", text: `{"id":"a","date":19700102,"x":1}`, want: "[x] [a] [1] at [86400]"},
	{name: "steps like dates", text: `{"id":"a","time":19700102,"x":1}`, want: "[x] [a] [1] at [19700102]"},
	{name: "order of dates", text: `{"id":"a","time":"02/01/1970","x":1}`, spec: models.Spec{Dates: models.DatesDayFirst}, want: "[x] [a] [1] at [86400]"},
	{name: "zone", text: `{"id":"a","time":"1970-01-01 01:01:00","x":1}{"id":"a","time":"$2","x":2}`, spec: models.Spec{TimeZone: "+01:00"}, want: "[x] [a a] [1 2] at [60 120]"},
	{name: "two ids", text: `{"id":5,"channel":2,"x":1}{"id":6,"x":2}`, spec: models.Spec{ID: "id,channel"}, want: "[x] [5/2 6] [1 2]"},
	{name: "sentinels", text: `{"id":"a","x":-9999.0,"y":1}{"id":"b","x":2,"y":"Err"}`, spec: models.Spec{Missing: []models.Sentinel{"-9999", "err"}}, want: "[x y] [a b] [NaN 1 2 NaN]"},
	{name: "units", text: `{"id":"a","x":"20.5 °C","y":"45%","band":"5G"}`, want: "[x y] [a] [20.5 45]"},
	{name: "line protocol", text: "# note\nclimate,host=barn\\ 1,slot=3 temp=4.5,n=2i,ok=t,say=\"a \\\"b\\\", c\" 1773475200000000000\r\nclimate,host=b,slot=4 temp=-1e1,n=3u 1773475200\n",
		want: "[temp n] [barn 1 b] [4.5 2 -10 3] at [1773475200 1773475200]"},
	{name: "tags without a known name", text: "m,rack=2,bay=1 x=1 1773475200000\nm,bay=1,rack=2 y=2 1773475200000\n", want: "[x y] [1/2] [1 2] at [1773475200]"},
	{name: "a measurement for each value", text: "temp,device=a value=1 1773475200\nhum,device=a value=2 1773475200\n", want: "[temp hum] [a] [1 2] at [1773475200]"},
	{name: "SenML", text: `[{"bn":"urn:dev:ow:10e2:","bt":1.7734752e9,"bv":20,"n":"temp","u":"Cel","v":1},{"n":"hum","v":40},{"n":"temp","t":60,"v":2},{"bn":"b/","bv":0},{"n":"temp","v":3},{"n":"open","vb":true}]`,
		want: "[temp hum] [urn:dev:ow:10e2 b urn:dev:ow:10e2] [21 60 3 NaN 22 NaN] at [1773475200 1773475200 1773475260]"},
	{name: "SenML by unit", text: `[{"bn":"urn:dev:ow:10e2","bu":"%RH","v":20},{"u":"lon","v":24}]`, want: "[%RH lon] [urn:dev:ow:10e2] [20 24]"},
	{name: "SenML without a base", text: `[{"n":"urn:dev:ow:10e2:volts","v":12},{"n":"shed/volts","v":11}]`, want: "[volts] [urn:dev:ow:10e2 shed] [12 11]"},
	{name: "not SenML", text: `[{"n":5,"v":3,"t":1}]`, want: "[n v t] [1] [5 3 1]"},
}

var files = []sample{
	{name: "HOBO", text: "\"Plot Title: 1036\"\n\"#\",\"Date Time, GMT-07:00\",\"Temp, °F (LGR S/N: 1036)\",\"Stopped (LGR S/N: 1036)\"\n1,01/13/70 05:00:00 PM,68.8,\n2,01/13/70 05:30:00 PM,67.4,Logged\n",
		spec: trend, want: "[Temp, °F (LGR S/N: 1036)] [1 2] [68.8 67.4] at [1123200 1125000]", note: "UTC-07:00"},
	{name: "TOA5 as wide as its first line", text: "TOA5,a,1234\nTIMESTAMP,RECORD,T\nTS,RN,Deg C\n,,Avg\n$1,0,1\n$2,1,NAN\n", want: "[T] [1 2] [1 NaN] at [60 120]"},
	{name: "preamble", text: "Logger,EL-2\nSerial,10442\nStart,$1\nInterval,60\ntime,temp\n$1,1\n$2,2\n", want: "[temp] [1 2] [1 2] at [60 120]", note: "up to line 4"},
	{name: "preamble without dates", text: "Serial,10442\nx,y,z\n1,2,3\n4,5,6\n", want: "[x y z] [1 2] [1 2 3 4 5 6]"},
	{name: "units", text: "id,x,y\n,°C,m/s\na,1,2\n", want: "[x y] [a] [1 2]"},
	{name: "units in brackets", text: "x;y\n[furlong];(-)\n1;2\n", want: "[x y] [1] [1 2]"},
	{name: "no value is no unit", text: "id,x\na,unknown\nb,1\n", want: "[x] [a b] [NaN 1]"},
	{name: "prefixes", text: "id,p\na,900 W\nb,1.2 kW\nc,0\n", want: "[p] [a b c] [900 1200 0]", note: `in "W"`},
	{name: "units with commas", text: "id;t\na;20,5 °C\nb;-1,25 °C\n", want: "[t] [a b] [20.5 -1.25]"},
	{name: "labels are no units", text: "seat,x\n12b,1\n14b,2\n", want: "[x] [1 2] [1 2]"},
	{name: "tables of a query", text: "#datatype,string,long,dateTime:RFC3339,double,string,string\n,result,table,_time,_value,_field,host\n,,0,$2,1,temp,a\n\n" +
		"#datatype,string,long,dateTime:RFC3339,long,string,string,string\n,result,table,_time,_value,_field,bay,host\n,,1,$1,2,hum,7,a\n", want: "[temp hum] [a a] [NaN 2 1 NaN] at [60 120]"},
	{name: "a query saved again", text: "result,table,_time,_value,_field,host\n_result,0,$1,1,temp,a\n", want: "[temp] [a] [1] at [60]"},
	{name: "Grafana for Excel", text: "sep=,\n\"Time\",\"A\"\n$1,20 °C\n$2,21 °C\n", want: "[A] [1 2] [20 21] at [60 120]"},
	{name: "tags that part a host", text: "m,host=pi,room=a x=1 60\nm,host=pi,room=b x=2 60\n", want: "[x] [pi/a pi/b] [1 2] at [60 60]"},
	{name: "long without an id", text: "time,variable,value\n$1,a,1\n$2,a,2\n$1,b,3\n$2,b,4\n", spec: trend, want: "[a b] [1 2] [1 3 2 4] at [60 120]"},
	{name: "sensors of devices", text: "time,device,sensor,value,unit\n1,a,temp,1,C\n1,a,hum,2,%\n1,b,temp,3,C\n", want: "[temp hum] [a b] [1 2 3 NaN] at [1 1]"},
	{name: "sensors on a gateway", text: "time,device,sensor,value\n1,g,s1,1\n1,g,s2,2\n", want: "[value] [s1 s2] [1 2] at [1 1]"},
	{name: "a second file of a long table", text: "id,type,value\na,temp,1\n", spec: models.Spec{Columns: []string{"temp", "hum"}}, want: "[temp hum] [a] [1 NaN]"},
	{name: "a list of parameters", text: "id,parameter,value\na,p,1\nb,q,2\n", want: "[value] [a b] [1 2]"},
	{name: "series by a label", text: "time,probe name,x\n1,a,1\n1,b,2\n2,a,3\n", spec: trend, want: "[x] [a b a] [1 2 3] at [1 1 2]"},
	{name: "a host without times is a category", text: "host,x\na,1\na,2\n", want: "[x] [1 2] [1 2]"},
	{name: "an id that numbers the lines", text: "id,time,sensor_id,x\n1,1,a,1\n2,2,a,2\n", want: "[x] [1 2] [1 2] at [1 2]", note: "--id sensor_id"},
	{name: "day and hour apart", text: "Datum;Uhrzeit;x\n02.01.1970;00:01;1\n02.01.1970;00:02;2\n", spec: trend, want: "[x] [1 2] [1 2] at [86460 86520]"},
	{name: "compact hours", text: "MESS_DATUM;x\n1970010123;1\n1970010200;2\n", spec: trend, want: "[x] [1 2] [1 2] at [82800 86400]"},
	{name: "a date that never changes", text: "made,x\n$1,1\n$1,2\n", spec: trend, want: "[x] [1 2] [1 2]"},
	{name: "dates that nothing needs", text: "id,sold,x\na,01/02/2024,1\nb,03/04/2024,2\n", want: "[x] [a b] [1 2] at [NaN NaN]"},
	{name: "two columns of dates", text: "from,until,x\n$1,$2,1\n$2,$2,2\n", spec: trend, want: "[x] [1 2] [1 2]", note: "--time names one"},
	{name: "a count that counts", text: "msg_count,hours,x\n7,1,1\n8,2,5\n9,3,2\n10,4,3\n", want: "[hours x] [1 2 3 4] [1 1 2 5 3 2 4 3]", note: `counter: "msg_count"`},
	{name: "a count that measures", text: "people_count,x\n7,1\n9,5\n14,2\n20,3\n", want: "[people_count x] [1 2 3 4] [7 1 9 5 14 2 20 3]"},
	{name: "a named counter", text: "seq,x\n1,5\n2,6\n", spec: models.Spec{Columns: []string{"seq"}}, want: "[seq] [1 2] [1 2]"},
	{name: "a metric in either case", text: "id,metric,value\na,temp,1\nb,Temp,2\nb,temp,3\n", want: "[temp] [a b b] [1 2 3]"},
	{name: "a browser's time", text: "when,x\n1/13/1970 1:00\u202fAM,1\n", want: "[x] [1] [1] at [1040400]"},
	{name: "a probe's error", text: "t\n20\n-127\n21\n", want: "[t] [1 2 3] [20 -127 21]", note: "--missing -127"},
	{name: "a title like a point", text: "Sample rate=10\nx,y\n1,2\n", want: "[x y] [1] [1 2]"},
	{name: "pzstd", text: "\x50\x2a\x4d\x18\x01\x00\x00\x00\x00" + string(zstd.EncodeTo(nil, []byte("x\n1\n"))), want: "[x] [1] [1]"},
}

func TestFilesOfDevicesAndDashboards(t *testing.T) {
	for _, c := range append(messages, files...) {
		for _, in := range []io.Reader{strings.NewReader(c.expanded()), iotest.OneByteReader(strings.NewReader(c.expanded()))} {
			b, notes, err := Read(in, c.spec)
			if c.name == "a second file of a long table" { // which only a dataset takes
				var r *Reader
				r, _ = NewReader(strings.NewReader(c.text), false, Options{Spec: c.spec, Rules: delta.CurrentRules})
				b, err = r.Next(10)
			}
			if err != nil {
				t.Errorf("%s: %v", c.name, err)
			} else if show(b) != c.want || !strings.Contains(strings.Join(notes, "\n"), c.note) {
				t.Errorf("%s: got %s, %q\nwant %s, %q", c.name, show(b), notes, c.want, c.note)
			}
		}
	}
}

func TestDeltasAreReadAsFilesAre(t *testing.T) {
	for _, c := range messages {
		b, notes, err := ReadMessage(Message{Payload: []byte(c.expanded())}, Options{Spec: c.spec, Rules: delta.CurrentRules, Features: c.spec.Columns})
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		for i := len(b.IDs); i < b.Len; i++ {
			b.IDs = append(b.IDs, fmt.Sprint(i+1))
		}
		if show(b) != c.want || !strings.Contains(strings.Join(notes, "\n"), c.note) {
			t.Errorf("%s: got %s, %q\nwant %s, %q", c.name, show(b), notes, c.want, c.note)
		}
		// Once the first delta has settled the features, the next is read alike.
		again, _, err := ReadMessage(Message{Payload: []byte(c.expanded())}, Options{Spec: c.spec, Rules: delta.CurrentRules, Features: b.Columns})
		if err != nil || fmt.Sprint(again.Columns, again.Values, again.Times) != fmt.Sprint(b.Columns, b.Values, b.Times) {
			t.Errorf("%s, again: got %+v, %v", c.name, again, err)
		}
	}
}

func TestMessagesForARow(t *testing.T) {
	x, xy := []string{"x"}, []string{"x", "y"}
	for _, c := range []struct {
		id, payload string
		features    []string
		rules       delta.Rules
		want        string
	}{
		{id: "a", payload: " 21.5\n", want: "[value] [a] [21.5]"},
		{id: "a.b", payload: `"21,5 °C"`, features: x, want: "[x] [a.b] [21.5]"},
		{id: "a.y", payload: "2", features: xy, want: "[x y] [a] [NaN 2]"},
		{id: "a", payload: "unavailable", features: x, want: "[] [] []"},
		{id: "a", payload: `{"id":"b","x":1,"new":2}`, features: x, want: "[x] [a] [1]"},
		{id: "a", payload: `{"op":"delete"}`, features: x, want: "[x] [a] [NaN] ops [2]"},
		{id: "a", payload: `{"x":1,"n":{"y":2}}`, want: "[x] [a] [1]"},
		{id: "a", payload: `{"n":{"y":2}}`, want: "[n.y] [a] [2]"},
		{id: "a", payload: `{"x":1,"n":{"y":2}}`, rules: delta.DeviceRules, want: "[x n.y] [a] [1 2]"},
		{id: "a", payload: `{"device":{"id":7},"x":1}`, rules: delta.DeviceRules, want: "[x] [a] [1]"},
		{id: "a", payload: "m,host=b x=1", features: x, want: "[x] [a] [1]"},
		{id: "a", payload: "2", features: xy, want: "which of the columns"},
		{id: "a", payload: "ON", features: x, want: `"ON" is not a number`},
		{id: "a", payload: "1,234", features: x, want: "thousands mark"},
		{id: "a", payload: `{"state":"online"}`, features: x, want: "no known key"},
		{id: "a", payload: `{"x":NaN}`, features: x, want: "send null"},
		{id: "a", payload: "", features: x, want: "empty"},
		{id: strings.Repeat("a", 257), payload: "1", want: "256 bytes"},
		{id: "a", payload: `{"data":[{}` + strings.Repeat(",{}", maxValues+1) + "]}", want: "more than 524288 values"},
		{payload: "1", features: x, rules: delta.DeviceRules, want: "expected an object"},
		{payload: "m x=1 soon", rules: delta.DeviceRules, want: "a time stamp that is a whole number"},
		{payload: `{"id":"a","x":1,"n":{"y":2},"seq":3}`, features: x, rules: delta.DeviceRules, want: "[x] [a] [1]"},
		{payload: `{"id":"a","x":1,"z":2}`, features: x, rules: delta.DeviceRules, want: "not among the columns"},
	} {
		b, _, err := ReadMessage(Message{Payload: []byte(c.payload), ID: c.id}, Options{Rules: c.rules, Features: c.features})
		if err == nil && show(b) != c.want || err != nil && (!errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%.20s %.60s: got %+v, %v; want %s", c.id, c.payload, b, err, c.want)
		}
	}
}

func TestFlatRulesGuessNothing(t *testing.T) {
	const payload = `{"host":"a","when":"1970-01-02","seq":1,"metric":"t","value":2,"text":"3","n":{"y":4}}`
	b, _, err := ReadMessage(Message{Payload: []byte(payload)}, Options{})
	if err != nil || show(b) != "[seq value] [] [1 2]" {
		t.Errorf("got %+v, %v", b, err)
	}
	r, err := NewReader(strings.NewReader(payload), false, Options{})
	if err == nil {
		b, err = r.Next(1)
	}
	if err != nil || show(b) != "[seq value text] [1] [1 2 3]" {
		t.Errorf("got %+v, %v", b, err)
	}
}

func TestAnHourThatComesTwiceIsKeptTwice(t *testing.T) {
	for stamps, want := range map[string]string{
		"01:00 02:00 02:00 03:00":             "-60 0 60 120",
		"03:00 02:00 02:00 01:00":             "120 60 0 -60",
		"01:40 02:20 02:00 02:40":             "-20 20 60 100",
		"02:00 02:30 02:00 02:30":             "0 30 60 90",
		"03:00 02:30 02:00 02:30 02:00 01:30": "120 90 60 30 0 -30",
		"02:00 02:10 02:10 02:50 02:00":       "0 10 10 50 60",
	} {
		text := "time,x\n2026-10-25 " + strings.ReplaceAll(stamps, " ", ",1\n2026-10-25 ") + ",1\n"
		b, _, err := read(text, models.Spec{TimeZone: "Europe/Paris"})
		if err != nil {
			t.Fatal(err)
		}
		const midnight = 1792886400 // UTC
		for i := range b.Times {
			b.Times[i] = (b.Times[i] - midnight) / 60
		}
		if got := fmt.Sprint(b.Times); got != "["+want+"]" {
			t.Errorf("%s: got %s, want %s", stamps, got, want)
		}
	}
}

func TestALivePipeOutlastsBadLines(t *testing.T) {
	for text, want := range map[string]string{
		"id,time,x\na,1,1\nb,soon,2\n,1,3\nc,1,4,5\nd,1,6\n":                              "[x] [a d] [1 6] at [1 1] 3",
		`{"id":"a","x":1}` + "\n" + `{"id":"b","n":{"x` + "\nboot\n" + `{"id":"c","x":2}`: "[x] [a c] [1 2] 2",
		"m,id=a x=1\nm,id=b x=2\nm,id=c x=\nm,id=d x=3\n":                                 "[x] [a b d] [1 2 3] 1",
		"id,x\na,1\nb,\"2\nc,3\n":                                                         "[x] [a c] [1 3] 1",
	} {
		r, err := NewReader(strings.NewReader(text), true, Options{Rules: delta.CurrentRules})
		if err != nil {
			t.Fatal(err)
		}
		b, err := r.Next(100)
		if faults := r.Faults(); err != nil || fmt.Sprint(show(b), " ", len(faults)) != want {
			t.Errorf("%q: got %+v, %q, %v; want %s", text, b, faults, err, want)
		}
	}
}

func checkBatch(t *testing.T, b *delta.Batch, err error) {
	t.Helper()
	if err != nil {
		if !errors.Is(err, models.ErrInvalid) && !errors.Is(err, io.EOF) {
			t.Fatal(err)
		}
		return
	}
	if b.IDs != nil && len(b.IDs) != b.Len || len(b.Values) != b.Len*len(b.Columns) || b.Times != nil && len(b.Times) != b.Len || b.Ops != nil && len(b.Ops) != b.Len {
		t.Fatalf("bad batch %+v", b)
	}
	for _, v := range append(b.Times[:len(b.Times):len(b.Times)], b.Values...) {
		if math.Abs(v) > models.MaxMagnitude {
			t.Fatalf("bad batch %+v", b)
		}
	}
}

func FuzzDevices(f *testing.F) {
	for i, c := range append(messages, files...) {
		f.Add(c.expanded(), uint8(i))
	}
	specs := []models.Spec{{}, trend, {Wide: true}, {ID: "id,channel", TimeZone: "Europe/Paris"}, {Columns: []string{"x", "a.0"}, Missing: []models.Sentinel{"1", "a"}}, {Pivot: []string{"id", "x"}}}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		spec := specs[int(choice)%len(specs)]
		o := Options{Spec: spec, Rules: delta.CurrentRules, Features: spec.Columns}
		for _, id := range []string{"", "a"} {
			b, _, err := ReadMessage(Message{Payload: []byte(text), ID: id}, o)
			checkBatch(t, b, err)
		}
		b, _, err := read(text, spec)
		checkBatch(t, b, err)
		r, err := NewReader(strings.NewReader(text), true, o)
		if err != nil {
			checkBatch(t, nil, err)
			return
		}
		defer r.Close()
		for err == nil {
			b, err = r.Next(3)
			checkBatch(t, b, err)
			r.Faults()
		}
	})
}
