// The core methods that the differential test calls through rb_funcall.

#include "tests/differential/driver/operations.h"

namespace ghostheap::differential {

std::span<const Methods> AllMethods() {
  static constexpr Methods kMethods[] = {
      {"x", "inspect to_s class nil? frozen? dup clone itself ! no_such_method"},
      {"xx", "== != eql? equal? <=>"},
      {"xc", "is_a? instance_of?"},
      {"xv", "respond_to? instance_variable_get instance_variable_defined?"},
      {"ovx", "instance_variable_set"},
      {"o", "instance_variables left freeze"},
      {"ox", "left="},
      {"c", "name ancestors to_s"},
      {"cc", "< <= ==="},

      {"s",
       "length bytesize empty? b ascii_only? valid_encoding? encoding dump chars bytes codepoints "
       "ord chr reverse scrub to_sym to_str +@ clear"},
      {"u",
       "upcase downcase capitalize strip lstrip rstrip chomp chop squeeze split lines -@ upcase! "
       "strip! chomp!"},
      {"uu", "rindex count delete squeeze"},
      {"dii", "slice!"},
      {"dr", "slice!"},

      {"ud", "delete"},
      {"d", "to_i to_f hex oct succ"},

      {"sx", "+ << replace"},
      {"ss", "+ << == <=> eql? prepend"},
      {"uu",
       "include? index start_with? end_with? split delete_prefix delete_suffix casecmp [] scrub"},
      {"uui", "split index"},
      {"uuu", "sub gsub sub! gsub! tr []="},
      {"si", "[] * getbyte byteslice <<"},
      {"sr", "[] byteslice"},
      {"sii", "[] byteslice setbyte"},
      {"sis", "[]= insert"},
      {"uru", "[]="},
      {"uiu", "ljust rjust center"},
      {"se", "force_encoding encode"},
      {"up", "each_char each_byte each_line"},
      {"Fn", "%"},
      {"Ff", "%"},
      {"sP", "unpack unpack1"},
      {"aP", "pack"},
      {"y", "to_s to_sym length empty? encoding"},
      {"yy", "<=> =="},
      {"e", "name dummy? ascii_compatible?"},

      {"n", "-@ ~ abs succ pred to_f to_r bit_length odd? even? zero? negative? chr size"},
      {"nn", "+ - * / % div divmod remainder & | ^ gcd"},
      {"ni", "<< >> ** [] to_s round floor truncate"},
      {"iip", "upto downto"},
      {"fi", "floor"},
      {"ne", "chr"},
      {"NN", "+ - * / < <= > >= == <=> eql?"},
      {"Nx", "+ < =="},
      {"N", "to_i to_f round floor ceil truncate abs -@ zero? positive? integer? finite?"},
      {"f", "to_s to_r nan? infinite?"},
      {"ff", "% divmod div"},
      {"nnn", "between? clamp"},

      {"a",
       "first last length empty? pop shift reverse rotate sort flatten compact uniq min max "
       "count clear reverse! compact! to_a any? all? none?"},
      {"ai", "[] at fetch first last take drop pop shift delete_at rotate flatten * values_at dig"},
      {"ar", "[]"},
      {"aii", "[]"},
      {"ax", "<< push unshift include? delete index count + concat replace"},
      {"aa", "+ - & | == eql? <=> concat"},
      {"aix", "[]= insert fetch"},
      {"aiix", "[]="},
      {"au", "join"},
      {"ap",
       "each each_index each_with_index map map! flat_map select reject select! reject! "
       "delete_if find find_index any? all? count group_by min_by max_by reverse_each"},
      {"h", "keys values size empty? to_a shift clear default first count flatten"},
      {"hk", "[] fetch key? delete dig values_at slice"},
      {"hkx", "[]= fetch"},
      {"hx", "value? key default="},
      {"hh", "merge update replace == eql?"},
      {"hp",
       "each each_key each_value map select reject delete_if keep_if transform_values any? count"},
      {"hhp", "merge"},

      {"r", "begin end exclude_end? first last min max size to_a sum count"},
      {"rN", "cover? include? ==="},
      {"ri", "first"},
      {"rp", "each map select"},
      {"t", "to_a to_h members size left right"},
      {"ti", "[]"},
      {"tv", "[]"},
      {"tix", "[]="},
      {"tx", "right="},
      {"tp", "each each_pair map"},
      {"T",
       "to_i to_f to_a to_r usec nsec subsec year month day hour min sec wday yday utc? utc_offset "
       "zone "
       "getutc getlocal"},
      {"Ti", "+ - getlocal"},
      {"TT", "- <=> < eql?"},
      {"px", "call"},
      {"pxx", "call"},
  };
  return kMethods;
}

}  // namespace ghostheap::differential
