package delta

import (
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The names that common tools give to each role, written as fold writes them. Where a
// role is ranked, the likeliest comes first.
var (
	deviceIDNames = []string{"sensorid", "deviceid", "stationid", "nodeid"}
	// deviceNames name a device wherever they stand.
	deviceNames = []string{
		"entityid", "devicename", "sensorname", "stationname", "nodename", "devicefriendlyname", "friendlyname",
		"deveui", "deviceeui", "devid", "ieeeaddr", "ieeeaddress", "thingname", "thingid", "loggerid", "meterid",
	}
	// hostNames may also be a mere category, in a table without times.
	hostNames = []string{
		"assetid", "machineid", "entity", "node", "logger", "meter", "machine", "asset", "mac", "macaddress",
		"serial", "serialnumber", "imei", "clientid", "topic", "series", "instance", "hostname", "host",
	}
	stampNames = []string{
		"measuredat", "observedat", "recordedat", "sampledat", "loggedat", "eventtime", "phenomenontime",
		"lastchanged", "lastupdated", "lastupdatedts", "lastreported", "lastseen", "createdat", "receivedat", "publishedat", "updatedat",
		"timeutc", "datetimeutc", "timestamputc", "dateutc", "utc", "unixtime", "unixtimestamp", "timestampms", "epoch", "tst",
	}
	counterNames = []string{
		"#", "fcnt", "fcntup", "fcntdown", "framecounter", "entryid", "record", "recordid", "recordno", "recordnumber", "recno", "recnum",
		"seq", "seqno", "seqnr", "seqnum", "seqnumber", "sequence", "sequenceno", "sequencenumber", "measurementsequencenumber",
		"counter", "msgid", "messageid", "packetid", "rownumber", "rownum", "linenumber",
	}
	// counterWords make a name that of a counter only if its column counts.
	counterWords = []string{
		"seq", "sequence", "record", "rec", "rn", "entry", "index", "idx", "counter", "cnt", "count", "no", "nr", "num", "number",
		"row", "line", "sample", "scan", "frame", "packet", "pkt", "msg", "message", "tick", "id",
	}
	metricNames = []string{"metric", "metricname", "field", "fieldname", "variable", "parameter", "param", "measurement", "measure", "measurename", "quantity"}
	// kindNames may also name a row, or a category.
	kindNames  = []string{"name", "type", "key", "kind", "sensor", "sensortype", "channel", "tag", "property", "attribute", "signal", "datapoint"}
	valueNames = []string{"value", "val", "v", "reading", "metricvalue", "measurevalue"}

	senMLLabels = []string{"bn", "bt", "bu", "bv", "bs", "bver", "n", "u", "v", "vs", "vb", "vd", "s", "t", "ut"}
)

// A Likelihood is how much a name alone says of a column's role.
type Likelihood uint8

// The likelihoods.
const (
	Never   Likelihood = iota
	Perhaps            // if the column's cells bear it out
	Surely             // unless they speak against it
)

// A meaning is all that the lists say of one folded name. A rank counts from 1, and 0 is none.
type meaning struct {
	id, time      int // among the plain names
	device, stamp int
	isDevice      bool
	counter       Likelihood
	counterWord   bool
	metric        Likelihood
	isValue       bool
}

// meanings holds the lists as one table, since a small delta would else spend most of its time in them.
var meanings = func() map[string]meaning {
	all := map[string]meaning{}
	enter := func(set func(m *meaning, rank int), lists ...[]string) {
		for i, name := range slices.Concat(lists...) {
			m := all[name]
			set(&m, i+1)
			all[name] = m
		}
	}
	enter(func(m *meaning, rank int) { m.id = rank }, idNames)
	enter(func(m *meaning, rank int) { m.time = rank }, timeNames)
	enter(func(m *meaning, rank int) { m.device = rank }, deviceIDNames, deviceNames, []string{"sensor", "device", "station"}, hostNames)
	enter(func(m *meaning, rank int) { m.stamp = rank }, timeNames, stampNames)
	enter(func(m *meaning, _ int) { m.isDevice = true }, deviceNames)
	enter(func(m *meaning, _ int) { m.counter = Surely }, counterNames)
	enter(func(m *meaning, _ int) { m.counterWord = true }, counterWords)
	enter(func(m *meaning, _ int) { m.metric = Surely }, metricNames)
	enter(func(m *meaning, _ int) { m.metric = Perhaps }, kindNames)
	enter(func(m *meaning, _ int) { m.isValue = true }, valueNames)
	return all
}()

// A Name is a column's name, perhaps dotted, as a clue to its role.
type Name struct {
	last  string // after the last dot
	depth int
	meaning
}

// ParseName looks up a name by its last part or, as in device.id, its last two.
func ParseName(name string) Name {
	name = strings.TrimRight(name, ".") // as in "No."
	dot := strings.LastIndexByte(name, '.')
	n := Name{last: name[dot+1:], meaning: meanings[fold(name[dot+1:])]}
	if dot >= 0 {
		n.depth = strings.Count(name, ".")
		if pair := meanings[fold(name[strings.LastIndexByte(name[:dot], '.')+1:dot]+n.last)]; pair.device > 0 {
			n.device, n.isDevice = pair.device, pair.isDevice
		}
	}
	return n
}

// rankStep is more than the length of any list of names.
const rankStep = 100

// DeviceRank orders the names that may be a device's: of several, the lowest rank is
// the id. It is −1 for any other name.
func (n Name) DeviceRank() int {
	switch {
	case n.device > 0:
		return n.device + n.depth*rankStep
	case n.id > 0: // a nested "id" may be that of anything: a message, a gateway or a probe
		return (MaxDepth + n.depth) * rankStep
	}
	return -1
}

// IsDevice reports whether the name is a device's even in a table without times.
func (n Name) IsDevice() bool { return n.isDevice }

// StampRank is DeviceRank for the time.
func (n Name) StampRank() int {
	if n.stamp == 0 {
		return -1
	}
	return n.stamp + n.depth*rankStep
}

// SaysDate reports whether digits under this name are likelier a date than a count.
func (n Name) SaysDate() bool {
	name := fold(n.last)
	return name == "day" || slices.ContainsFunc([]string{"date", "datum", "yyyy"}, func(word string) bool { return strings.Contains(name, word) })
}

// Counter says whether the name is that of a counter of messages or records.
func (n Name) Counter() Likelihood {
	if n.counter != Never {
		return n.counter
	}
	for word := range words(n.last) {
		if meanings[strings.ToLower(word)].counterWord {
			return Perhaps
		}
	}
	return Never
}

// Metric says whether the name is that of a long table's column of names.
func (n Name) Metric() Likelihood { return n.metric }

// IsValue reports whether the name is that of a long table's column of values.
func (n Name) IsValue() bool { return n.isValue }

// IsSenMLLabel reports whether key is one of those of RFC 8428.
func IsSenMLLabel(key string) bool { return slices.Contains(senMLLabels, key) }

// words splits msg_count and msgCount alike.
func words(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		from, wasLower := 0, false
		for i, r := range name {
			apart := !unicode.IsLetter(r) && !unicode.IsDigit(r)
			if apart || wasLower && unicode.IsUpper(r) {
				if from < i && !yield(name[from:i]) {
					return
				}
				from = i
			}
			if apart {
				from = min(len(name), i+utf8.RuneLen(r))
			}
			wasLower = unicode.IsLower(r)
		}
		yield(name[from:])
	}
}

// IDParts returns the columns that a spec's id lists.
func IDParts(id string) []string {
	parts := strings.Split(id, ",")
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	return parts
}
