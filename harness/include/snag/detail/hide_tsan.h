/* Makes __has_feature(thread_sanitizer) false, unless the command defines __SANITIZE_THREAD__. */
#pragma once
#pragma GCC system_header
/* NOLINTBEGIN */

#if defined(__has_feature) && !defined(__SANITIZE_THREAD__)
#define __SNAG_HIDDEN_thread_sanitizer ,
#define __SNAG_HIDDEN___thread_sanitizer__ ,

/* Other questions go to __has_extension, which also says yes to these before their standard. */
#if !__has_feature(c_static_assert)
#define __SNAG_HIDDEN_c_alignas ,
#define __SNAG_HIDDEN_c_alignof ,
#define __SNAG_HIDDEN_c_atomic ,
#define __SNAG_HIDDEN_c_generic_selections ,
#define __SNAG_HIDDEN_c_static_assert ,
#define __SNAG_HIDDEN_c_thread_local ,
#endif
#if !__has_feature(cxx_lambdas)
#define __SNAG_HIDDEN_cxx_atomic ,
#define __SNAG_HIDDEN_cxx_default_function_template_args ,
#define __SNAG_HIDDEN_cxx_defaulted_functions ,
#define __SNAG_HIDDEN_cxx_deleted_functions ,
#define __SNAG_HIDDEN_cxx_explicit_conversions ,
#define __SNAG_HIDDEN_cxx_inline_namespaces ,
#define __SNAG_HIDDEN_cxx_lambdas ,
#define __SNAG_HIDDEN_cxx_local_type_template_args ,
#define __SNAG_HIDDEN_cxx_nonstatic_member_init ,
#define __SNAG_HIDDEN_cxx_override_control ,
#define __SNAG_HIDDEN_cxx_range_for ,
#define __SNAG_HIDDEN_cxx_reference_qualified_functions ,
#define __SNAG_HIDDEN_cxx_rvalue_references ,
#define __SNAG_HIDDEN_cxx_variadic_templates ,
#endif
#if !__has_feature(cxx_init_captures)
#define __SNAG_HIDDEN_cxx_binary_literals ,
#define __SNAG_HIDDEN_cxx_init_captures ,
#define __SNAG_HIDDEN_cxx_variable_templates ,
#endif

/* A hidden name becomes a comma, which moves the 0 into third place. */
#define __SNAG_THIRD(first, second, third, ...) third
#define __SNAG_IS_SHOWN(mark) __SNAG_THIRD(mark, 0, 1, 1)
#undef __has_feature
#define __has_feature(name) (__SNAG_IS_SHOWN(__SNAG_HIDDEN_##name) && __has_extension(name))
#endif

/* NOLINTEND */
