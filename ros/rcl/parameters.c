#include "ros/rcl/parameters.h"

#include "ros/clock.h"

#include <rcl_interfaces/msg/parameter_descriptor.h>
#include <rcl_interfaces/msg/parameter_type.h>
#include <rcl_interfaces/msg/parameter_value.h>
#include <rcl_interfaces/msg/set_parameters_result.h>
#include <rosidl_runtime_c/primitives_sequence_functions.h>
#include <rosidl_runtime_c/string_functions.h>
#include <stdlib.h>

#define TYPE(name) rcl_interfaces__msg__ParameterType__PARAMETER_##name

typedef rcl_interfaces__msg__Parameter ros_parameter;
typedef rcl_interfaces__msg__ParameterValue ros_value;
typedef rosidl_runtime_c__String__Sequence ros_texts;

static const uint8_t TYPE_OF_KIND[] = {[PSC_ROS_BOOL] = TYPE(BOOL),
                                       [PSC_ROS_INTEGER] = TYPE(INTEGER),
                                       [PSC_ROS_NUMBER] = TYPE(DOUBLE),
                                       [PSC_ROS_TEXT] = TYPE(STRING),
                                       [PSC_ROS_NUMBERS] = TYPE(DOUBLE_ARRAY),
                                       [PSC_ROS_TEXTS] = TYPE(STRING_ARRAY)};

static bool find(const psc_ros_registry *registry, const char *name, psc_ros_parameter *found) {
    const psc_ros_parameters *all = registry->parameters;
    for (size_t i = 0; all->at(all->context, i, found); i++)
        if (strcmp(found->now.name, name) == 0)
            return true;
    return false;
}

static void copy_texts(ros_texts *out, const char *const *texts, size_t count) {
    if (rosidl_runtime_c__String__Sequence__init(out, count))
        for (size_t i = 0; i < count; i++)
            rosidl_runtime_c__String__assign(&out->data[i], texts[i]);
}

static void copy_numbers(rosidl_runtime_c__double__Sequence *out, const char *list) {
    size_t count = list[0] != '\0';
    for (const char *c = list; *c; c++)
        count += *c == ',';
    if (!rosidl_runtime_c__double__Sequence__init(out, count))
        return;
    for (size_t i = 0; i < count; i++) {
        char *end;
        out->data[i] = strtod(list, &end);
        list = end + 1;
    }
}

/* A number that the node chooses by itself has no value. */
static void fill_value(ros_value *out, const psc_ros_parameter *parameter) {
    const psc_ros_setting *now = &parameter->now;
    const char *text = now->count ? now->values[now->count - 1] : "";
    psc_ros_kind kind = parameter->kind;
    bool is_number = kind == PSC_ROS_INTEGER || kind == PSC_ROS_NUMBER;
    out->type = is_number && !now->count ? TYPE(NOT_SET) : TYPE_OF_KIND[kind];
    if (kind == PSC_ROS_BOOL)
        out->bool_value = now->count > 0;
    else if (kind == PSC_ROS_INTEGER)
        out->integer_value = strtoll(text, NULL, 10);
    else if (kind == PSC_ROS_NUMBER)
        out->double_value = strtod(text, NULL);
    else if (kind == PSC_ROS_TEXT)
        rosidl_runtime_c__String__assign(&out->string_value, text);
    else if (kind == PSC_ROS_NUMBERS)
        copy_numbers(&out->double_array_value, text);
    else
        copy_texts(&out->string_array_value, now->values, now->count);
}

void psc_ros_list_parameters(const psc_ros_registry *registry,
                             const rcl_interfaces__srv__ListParameters_Request *request,
                             rcl_interfaces__srv__ListParameters_Response *response) {
    const psc_ros_parameters *all = registry->parameters;
    psc_ros_texts names = {0};
    psc_ros_parameter each;
    for (size_t i = 0; all->at(all->context, i, &each); i++) {
        /* No name has a dot, so a prefix can only be a whole name. */
        bool wanted = request->prefixes.size == 0;
        for (size_t k = 0; k < request->prefixes.size; k++)
            wanted |= strcmp(request->prefixes.data[k].data, each.now.name) == 0;
        if (wanted)
            psc_ros_add_text(&names, each.now.name);
    }
    copy_texts(&response->result.names, (const char *const *)names.values.items,
               names.values.count);
    psc_ros_texts_release(&names);
}

void psc_ros_describe_parameters(const psc_ros_registry *registry,
                                 const rcl_interfaces__srv__DescribeParameters_Request *request,
                                 rcl_interfaces__srv__DescribeParameters_Response *response) {
    rcl_interfaces__msg__ParameterDescriptor__Sequence__init(&response->descriptors,
                                                             request->names.size);
    for (size_t i = 0; i < response->descriptors.size; i++) {
        rcl_interfaces__msg__ParameterDescriptor *out = &response->descriptors.data[i];
        psc_ros_parameter found;
        rosidl_runtime_c__String__assign(&out->name, request->names.data[i].data);
        if (!find(registry, request->names.data[i].data, &found))
            continue;
        out->type = TYPE_OF_KIND[found.kind];
        out->read_only = !found.live;
        rosidl_runtime_c__String__assign(&out->description, found.help);
        rosidl_runtime_c__String__assign(&out->additional_constraints, found.constraint);
    }
}

void psc_ros_get_parameter_types(const psc_ros_registry *registry,
                                 const rcl_interfaces__srv__GetParameterTypes_Request *request,
                                 rcl_interfaces__srv__GetParameterTypes_Response *response) {
    rosidl_runtime_c__uint8__Sequence__init(&response->types, request->names.size);
    psc_ros_parameter found;
    for (size_t i = 0; i < response->types.size; i++)
        response->types.data[i] = find(registry, request->names.data[i].data, &found)
                                      ? TYPE_OF_KIND[found.kind]
                                      : TYPE(NOT_SET);
}

void psc_ros_get_parameters(const psc_ros_registry *registry,
                            const rcl_interfaces__srv__GetParameters_Request *request,
                            rcl_interfaces__srv__GetParameters_Response *response) {
    rcl_interfaces__msg__ParameterValue__Sequence__init(&response->values, request->names.size);
    psc_ros_parameter found;
    for (size_t i = 0; i < response->values.size; i++)
        if (find(registry, request->names.data[i].data, &found))
            fill_value(&response->values.data[i], &found);
}

static void spell(psc_ros_texts *texts, const ros_value *value) {
    if (value->type == TYPE(BOOL))
        psc_ros_add_bool(texts, value->bool_value);
    else if (value->type == TYPE(INTEGER))
        psc_ros_add_integer(texts, value->integer_value);
    else if (value->type == TYPE(DOUBLE))
        psc_ros_add_number(texts, value->double_value);
    else if (value->type == TYPE(STRING))
        psc_ros_add_text(texts, value->string_value.data);
    /* No list can be set while the node runs. */
    else if (value->type != TYPE(NOT_SET))
        for (int twice = 0; twice < 2; twice++)
            psc_ros_add_text(texts, "a list");
}

static void announce(const psc_ros_registry *registry, const ros_parameter *changed, size_t count) {
    const rcl_interfaces__msg__ParameterEvent event = {
        .stamp = ros_time_at(psc_ros_now()),
        .node = ROS_TEXT(registry->node),
        .changed_parameters = ROS_SEQUENCE((ros_parameter *)changed, count)};
    psc_ros_publish(registry->events, &event);
}

static void set_together(const psc_ros_registry *registry, const ros_parameter *wanted,
                         size_t count, rcl_interfaces__msg__SetParametersResult *result) {
    const psc_ros_parameters *all = registry->parameters;
    psc_ros_texts *texts = calloc(count + 1, sizeof *texts);
    psc_ros_setting *settings = calloc(count + 1, sizeof *settings);
    bool spelt = texts && settings;
    for (size_t i = 0; spelt && i < count; i++) {
        spell(&texts[i], &wanted[i].value);
        settings[i] = psc_ros_setting_of(wanted[i].name.data, &texts[i]);
        spelt = !texts[i].failed;
    }
    psc_error why = {"out of memory"};
    result->successful = spelt && all->set(all->context, settings, count, &why);
    if (result->successful)
        announce(registry, wanted, count);
    else
        rosidl_runtime_c__String__assign(&result->reason, why.message);
    for (size_t i = 0; texts && i < count; i++)
        psc_ros_texts_release(&texts[i]);
    free(texts);
    free(settings);
}

void psc_ros_set_parameters(const psc_ros_registry *registry,
                            const rcl_interfaces__srv__SetParameters_Request *request,
                            rcl_interfaces__srv__SetParameters_Response *response) {
    rcl_interfaces__msg__SetParametersResult__Sequence__init(&response->results,
                                                             request->parameters.size);
    for (size_t i = 0; i < response->results.size; i++)
        set_together(registry, &request->parameters.data[i], 1, &response->results.data[i]);
}

void psc_ros_set_parameters_atomically(
    const psc_ros_registry *registry,
    const rcl_interfaces__srv__SetParametersAtomically_Request *request,
    rcl_interfaces__srv__SetParametersAtomically_Response *response) {
    set_together(registry, request->parameters.data, request->parameters.size, &response->result);
}
