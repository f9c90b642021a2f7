/* Parameters from -p and --params-file, as rcl reads them. */
#include "polyscout/output.h"
#include "ros/rcl/session.h"

#include <inttypes.h>
#include <rcl/remap.h>
#include <rcl_yaml_param_parser/parser.h>
#include <stdlib.h>

void psc_ros_add_text(psc_ros_texts *texts, const char *text) {
    char *copy = strdup(text);
    if (copy && PSC_PUSH(texts->values, copy))
        return;
    free(copy);
    texts->failed = true;
}

void psc_ros_add_number(psc_ros_texts *texts, double number) {
    char text[PSC_NUMBER_BYTES];
    psc_ros_add_text(texts, psc_format_number(number, text));
}

void psc_ros_add_integer(psc_ros_texts *texts, int64_t integer) {
    char text[PSC_NUMBER_BYTES];
    snprintf(text, sizeof text, "%" PRId64, integer);
    psc_ros_add_text(texts, text);
}

void psc_ros_add_bool(psc_ros_texts *texts, bool truth) {
    psc_ros_add_text(texts, truth ? "true" : "false");
}

psc_ros_setting psc_ros_setting_of(const char *name, const psc_ros_texts *texts) {
    return (psc_ros_setting){name, (const char *const *)texts->values.items, texts->values.count};
}

void psc_ros_texts_release(psc_ros_texts *texts) {
    for (size_t i = 0; i < texts->values.count; i++)
        free(texts->values.items[i]);
    free(texts->values.items);
}

static void spell(psc_ros_texts *texts, const rcl_variant_t *value) {
    if (value->bool_value)
        psc_ros_add_bool(texts, *value->bool_value);
    if (value->integer_value)
        psc_ros_add_integer(texts, *value->integer_value);
    if (value->double_value)
        psc_ros_add_number(texts, *value->double_value);
    if (value->string_value)
        psc_ros_add_text(texts, value->string_value);
    for (size_t i = 0; value->bool_array_value && i < value->bool_array_value->size; i++)
        psc_ros_add_bool(texts, value->bool_array_value->values[i]);
    for (size_t i = 0; value->integer_array_value && i < value->integer_array_value->size; i++)
        psc_ros_add_integer(texts, value->integer_array_value->values[i]);
    for (size_t i = 0; value->double_array_value && i < value->double_array_value->size; i++)
        psc_ros_add_number(texts, value->double_array_value->values[i]);
    for (size_t i = 0; value->string_array_value && i < value->string_array_value->size; i++)
        psc_ros_add_text(texts, value->string_array_value->data[i]);
}

static psc_status give_all(const rcl_node_params_t *section, psc_ros_setting_taker *taker,
                           void *context, psc_error *error) {
    psc_status status = PSC_OK;
    for (size_t i = 0; status == PSC_OK && i < section->num_params; i++) {
        psc_ros_texts texts = {0};
        spell(&texts, &section->parameter_values[i]);
        const psc_ros_setting setting = psc_ros_setting_of(section->parameter_names[i], &texts);
        status = texts.failed ? PSC_OUT_OF_MEMORY : taker(context, &setting, error);
        psc_ros_texts_release(&texts);
    }
    return status;
}

/* From the root, after remapping. */
static psc_status name_node(const psc_ros_identity *identity, const rcl_arguments_t *arguments,
                            char full[2 * PSC_ROS_NAME_BYTES], psc_error *error) {
    rcl_allocator_t allocator = rcl_get_default_allocator();
    char own[PSC_ROS_NAME_BYTES], *name = NULL, *space = NULL;
    psc_ros_own_namespace(identity, own);
    rcl_ret_t code = rcl_remap_node_name(NULL, arguments, PSC_ROS_NODE_NAME, allocator, &name);
    const char *node = name ? name : PSC_ROS_NODE_NAME;
    if (code == RCL_RET_OK)
        code = rcl_remap_node_namespace(NULL, arguments, node, allocator, &space);
    const char *within = space ? space : own;
    snprintf(full, 2 * PSC_ROS_NAME_BYTES, "%s/%s", within[1] ? within : "", node);
    allocator.deallocate(name, allocator.state);
    allocator.deallocate(space, allocator.state);
    return psc_ros_check(code, "remap", "the node", error);
}

static psc_status read_overrides(const psc_ros_identity *identity, const rcl_arguments_t *arguments,
                                 psc_ros_setting_taker *taker, void *context, psc_error *error) {
    char node[2 * PSC_ROS_NAME_BYTES], section[2 * PSC_ROS_NAME_BYTES];
    if (rcl_arguments_get_count_unparsed_ros(arguments) > 0)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "--ros-args: one is unknown; put -- before the node's own flags");
    PSC_TRY(name_node(identity, arguments, node, error));
    rcl_params_t *all = NULL;
    PSC_TRY(psc_ros_check(rcl_arguments_get_param_overrides(arguments, &all), "read", "parameters",
                          error));
    psc_status status = PSC_OK;
    for (size_t i = 0; status == PSC_OK && all && i < all->num_nodes; i++) {
        const char *name = all->node_names[i];
        snprintf(section, sizeof section, "/%s", name + (name[0] == '/'));
        if (psc_ros_is_meant(section, node))
            status = give_all(&all->params[i], taker, context, error);
    }
    rcl_yaml_node_struct_fini(all);
    return status;
}

psc_status psc_ros_read_settings(const psc_ros_identity *identity, psc_ros_setting_taker *taker,
                                 void *context, psc_error *error) {
    if (identity->word_count == 0)
        return PSC_OK;
    rcl_arguments_t arguments = rcl_get_zero_initialized_arguments();
    PSC_TRY(psc_ros_check(rcl_parse_arguments((int)identity->word_count, identity->words,
                                              rcl_get_default_allocator(), &arguments),
                          "read", "--ros-args", error));
    psc_status status = read_overrides(identity, &arguments, taker, context, error);
    psc_ros_let_be(rcl_arguments_fini(&arguments));
    return status;
}
