// Written by tests/tools/api/measure 3.1 4.0. Each line has a function, how many of its leading
// arguments may be objects, and what it was seen to do:
//   allocates       an object, in each call that returned
//   converts N...   these arguments, if they are plain objects, by calling Ruby
R"(
rb_Complex 2 allocates
rb_Float 1 converts 0
rb_Hash 1 converts 0
rb_Integer 1 converts 0
rb_Rational 2 allocates
rb_absint_singlebit_p 1 converts 0
rb_alloc_tmp_buffer 0 allocates
rb_alloc_tmp_buffer_with_count 0 allocates
rb_any_to_s 1 allocates
rb_ary_concat 2 converts 1
rb_ary_dup 1 allocates
rb_ary_each 1 allocates
rb_ary_hidden_new 0 allocates
rb_ary_join 2 allocates
rb_ary_new 0 allocates
rb_ary_new_capa 0 allocates
rb_ary_new_from_values 0 allocates
rb_ary_plus 2 allocates
rb_ary_replace 2 converts 1
rb_ary_resurrect 1 allocates
rb_ary_sort 1 allocates
rb_ary_tmp_new 0 allocates
rb_ary_to_s 1 allocates
rb_assoc_new 2 allocates
rb_attr 1 allocates
rb_big_clone 1 allocates
rb_big_divmod 2 allocates
rb_big_idiv 2 allocates
rb_big_new 0 allocates
rb_big_xor 2 allocates
rb_binding_new 0 allocates
rb_check_id 0 converts 0
rb_check_symbol 0 converts 0
rb_class_instance_methods 3 allocates
rb_class_name 1 allocates
rb_class_new 1 allocates
rb_class_new_instance 3 allocates
rb_class_new_instance_kw 3 allocates
rb_class_path 1 allocates
rb_class_private_instance_methods 3 allocates
rb_class_protected_instance_methods 3 allocates
rb_class_public_instance_methods 3 allocates
rb_class_subclasses 1 allocates
rb_complex_conjugate 1 allocates
rb_complex_div 2 allocates
rb_complex_minus 2 allocates
rb_complex_mul 2 allocates
rb_complex_new 2 allocates
rb_complex_new_polar 2 allocates
rb_complex_plus 2 allocates
rb_complex_polar 2 allocates
rb_complex_pow 2 allocates
rb_complex_raw 2 allocates
rb_complex_uminus 1 allocates
rb_define_attr 1 allocates
rb_define_class_id 2 allocates
rb_define_global_const 2 allocates
rb_define_module_id 0 allocates
rb_each 1 allocates
rb_econv_open_exc 0 allocates
rb_enc_alias 0 allocates
rb_enc_reg_new 0 allocates
rb_enc_str_new 0 allocates
rb_enc_str_new_cstr 0 allocates
rb_enc_str_new_static 0 allocates
rb_enumeratorize 2 allocates
rb_env_clear 0 allocates
rb_eval_cmd_kw 2 allocates
rb_eval_string 0 allocates
rb_ext_resolve_symbol 0 allocates
rb_external_str_new 0 allocates
rb_external_str_new_cstr 0 allocates
rb_external_str_new_with_enc 0 allocates
rb_f_global_variables 0 allocates
rb_f_sprintf 0 allocates
rb_file_directory_p 2 converts 1
rb_file_dirname 1 allocates
rb_filesystem_str_new 0 allocates
rb_filesystem_str_new_cstr 0 allocates
rb_find_encoding 1 converts 0
rb_find_file 1 allocates
rb_fix2int 1 converts 0
rb_fix2short 1 converts 0
rb_fix2uint 1 converts 0
rb_fix2ushort 1 converts 0
rb_flt_rationalize 1 allocates
rb_flt_rationalize_with_prec 2 allocates
rb_get_path 1 converts 0
rb_get_path_no_checksafe 1 converts 0
rb_hash_delete_if 1 allocates
rb_hash_dup 1 allocates
rb_hash_new 0 allocates
rb_hash_new_capa 0 allocates
rb_id_attrset 0 allocates
rb_inspect 1 allocates
rb_io_fdopen 0 allocates
rb_io_get_io 1 converts 0
rb_locale_charmap 1 allocates
rb_locale_str_new 0 allocates
rb_locale_str_new_cstr 0 allocates
rb_make_backtrace 0 allocates
rb_marshal_dump 2 allocates
rb_mod_ancestors 1 allocates
rb_mod_class_variables 3 allocates
rb_mod_constants 3 allocates
rb_mod_included_modules 1 allocates
rb_mod_module_eval 3 allocates
rb_module_new 0 allocates
rb_mutex_new 0 allocates
rb_newobj 0 allocates
rb_newobj_of 2 allocates
rb_num2dbl 1 converts 0
rb_num2fix 1 converts 0
rb_num2int 1 converts 0
rb_num2ll 1 converts 0
rb_num2long 1 converts 0
rb_num2short 1 converts 0
rb_num2uint 1 converts 0
rb_num2ull 1 converts 0
rb_num2ulong 1 converts 0
rb_num2ushort 1 converts 0
rb_obj_alloc 1 allocates
rb_obj_instance_eval 3 allocates
rb_obj_instance_variables 1 allocates
rb_obj_method 2 allocates
rb_obj_singleton_methods 3 allocates
rb_p 1 allocates
rb_proc_times 1 allocates
rb_provided 0 allocates
rb_range_new 2 allocates
rb_rational_new 2 allocates
rb_rational_raw 2 allocates
rb_refinement_new 0 allocates
rb_reg_alloc 0 allocates
rb_reg_new 0 allocates
rb_reg_new_str 1 allocates
rb_reg_quote 1 allocates
rb_reg_regcomp 1 allocates
rb_set_class_path 2 allocates
rb_set_class_path_string 3 allocates
rb_set_new 0 allocates
rb_set_new_capa 0 allocates
rb_spawn 0 allocates
rb_str2inum 1 converts 0
rb_str_append 2 converts 1
rb_str_buf_new 0 allocates
rb_str_buf_new_cstr 0 allocates
rb_str_concat 2 converts 1
rb_str_dump 1 allocates
rb_str_dup 1 allocates
rb_str_ellipsize 1 allocates
rb_str_encode 4 allocates
rb_str_format 3 allocates
rb_str_inspect 1 allocates
rb_str_new 0 allocates
rb_str_new_cstr 0 allocates
rb_str_new_shared 1 allocates
rb_str_new_static 0 allocates
rb_str_new_with_class 1 allocates
rb_str_plus 2 allocates
rb_str_replace 2 converts 1
rb_str_resurrect 1 allocates
rb_str_split 1 allocates
rb_str_subseq 1 allocates
rb_str_succ 1 allocates
rb_str_times 2 allocates
rb_str_tmp_new 0 allocates
rb_str_to_dbl 1 converts 0
rb_str_to_inum 1 converts 0
rb_str_to_str 1 converts 0
rb_str_update 4 converts 3
rb_string_value 0 converts 0
rb_string_value_cstr 0 converts 0
rb_string_value_ptr 0 converts 0
rb_sym_all_symbols 0 allocates
rb_sym_to_s 1 allocates
rb_syserr_new 0 allocates
rb_syserr_new_str 2 allocates
rb_tainted_str_new 0 allocates
rb_tainted_str_new_cstr 0 allocates
rb_time_num_new 2 allocates
rb_to_id 1 converts 0
rb_to_int 1 converts 0
rb_to_symbol 1 converts 0
rb_undef_method 1 allocates
rb_usascii_str_new 0 allocates
rb_usascii_str_new_cstr 0 allocates
rb_usascii_str_new_static 0 allocates
rb_utf8_str_new 0 allocates
rb_utf8_str_new_cstr 0 allocates
rb_utf8_str_new_static 0 allocates
)"
