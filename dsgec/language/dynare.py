"""Dynare's commands and options, and what dsgec does with each. docs/dynare.md shows the same table."""

from __future__ import annotations

from typing import Literal, NamedTuple


class Treatment(NamedTuple):
    status: Literal["supported", "passed over", "refused"]
    reason: str = ""  # why it is passed over, or the name of the feature that is refused
    # What a refusal stops: any use of the file, all that comes after it, or the one command.
    reach: Literal["file", "rest", "command"] = "command"
    kind: str = "any"  # of a supported option's value; see `model.options.KINDS`
    values: tuple[int | str, ...] = ()  # if not empty, any other value is refused
    block: bool = False  # whether the command runs on to an `end;`


def _supported(names: str, kind: str = "any", values: tuple[int | str, ...] = ()) -> dict[str, Treatment]:
    return dict.fromkeys(names.split(), Treatment("supported", kind=kind, values=values))


def _passed(names: str, reason: str) -> dict[str, Treatment]:
    return dict.fromkeys(names.split(), Treatment("passed over", reason))


def _refused(
    names: str, feature: str, reach: Literal["file", "rest", "command"] = "command"
) -> dict[str, Treatment]:
    return dict.fromkeys(names.split(), Treatment("refused", feature, reach))


def _blocks(commands: dict[str, Treatment]) -> dict[str, Treatment]:
    return {name: treatment._replace(block=True) for name, treatment in commands.items()}


_DISPLAY = "it concerns only display or MATLAB's own files"
_METHOD = "dsgec has its own method for the same result"
_EXTRA = "it asks for further output that dsgec does not make"
_POLICY = "optimal policy"
_BINDING = "occasionally binding constraints"
_SEMI_STRUCTURAL = "VAR expectations and PAC equations"
_SWITCHING = "Markov-switching and structural VARs"
_IDENTIFICATION = "identification and sensitivity analysis"

DECLARATIONS = (
    *("var", "varexo", "varexo_det", "parameters", "model_local_variable", "trend_var", "log_trend_var"),
    *("predetermined_variables", "change_type", "varobs"),
)
OWN_BLOCKS = ("targets", "discrete_shocks", "closed_form", "sunspots", "regimes")

COMMANDS: dict[str, Treatment] = {
    **_supported(" ".join(DECLARATIONS)),
    **_blocks(_supported("model model_replace steady_state_model initval endval histval homotopy_setup")),
    **_blocks(_supported("shocks mshocks conditional_forecast_paths shock_groups observation_trends")),
    **_blocks(_supported("estimated_params estimated_params_init estimated_params_bounds")),
    **_blocks(_supported("estimated_params_remove verbatim " + " ".join(OWN_BLOCKS))),
    **_supported("model_options model_remove var_remove sigma_e periods unit_root_vars"),
    **_supported("load_params_and_steady_state set_dynare_seed"),
    **_supported("resid steady check model_diagnostics stoch_simul"),
    **_supported("simul perfect_foresight_setup perfect_foresight_solver"),
    **_supported("estimation calib_smoother shock_decomposition forecast conditional_forecast"),
    **_passed(
        "write_latex_original_model write_latex_dynamic_model write_latex_static_model "
        "write_latex_steady_state_model write_latex_definitions write_latex_parameter_table "
        "write_latex_prior_table collect_latex_files rplot dsample dynatype dynasave model_info "
        "print_bytecode_dynamic_model print_bytecode_static_model plot_shock_decomposition "
        "squeeze_shock_decomposition plot_conditional_forecast compilation_setup dynare_version "
        "save_params_and_steady_state",
        _DISPLAY,
    ),
    **_passed("external_function", "using the function in an equation is what is refused"),
    **_refused("ramsey_model ramsey_policy discretionary_policy", _POLICY, "file"),
    **_refused("planner_objective evaluate_planner_objective osr_params", _POLICY),
    **_refused("osr", _POLICY, "rest"),
    **_blocks(_refused("ramsey_constraints optim_weights osr_params_bounds", _POLICY)),
    **_blocks(_refused("occbin_constraints", _BINDING, "file")),
    **_refused("occbin_setup occbin_solver occbin_graph occbin_write_regimes", _BINDING),
    **_refused("var_model trend_component_model var_expectation_model pac_model", _SEMI_STRUCTURAL, "file"),
    **_blocks(_refused("pac_target_info", _SEMI_STRUCTURAL, "file")),
    **_refused("initval_file histval_file smoother2histval", "paths read from a file", "rest"),
    **_refused("extended_path", "the extended path"),
    **_refused(
        "perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver",
        "perfect foresight with expectation errors",
    ),
    **_refused("method_of_moments", "the method of moments", "rest"),
    **_blocks(_refused("matched_moments matched_irfs matched_irfs_weights", "the method of moments")),
    **_blocks(_refused("heteroskedastic_shocks", "heteroskedastic shocks", "rest")),
    **_blocks(_refused("filter_initial_state", "a given initial state of the filter", "rest")),
    **_blocks(_refused("deterministic_trends", "deterministic trends in all variables", "rest")),
    **_refused("data set_time varexobs", "the dseries interface to estimation", "rest"),
    **_refused("identification dynare_sensitivity sensitivity", _IDENTIFICATION),
    **_blocks(_refused("irf_calibration moment_calibration", "priors on responses and moments", "rest")),
    **_refused("prior_function posterior_function", "MATLAB functions of the draws"),
    **_refused("model_comparison", "model comparison inside a file (dsgec compare does it)"),
    **_refused(
        "realtime_shock_decomposition initial_condition_decomposition", "further kinds of decomposition"
    ),
    **_blocks(_refused("init2shocks", "further kinds of decomposition")),
    **_blocks(_refused("epilogue", "variables computed after a simulation")),
    **_blocks(_refused("generate_irfs", "responses to combined shocks")),
    **_refused("bvar_density bvar_forecast bvar_irf", "Sims's Bayesian VAR (dsgec var fits VARs)"),
    **_refused(
        "markov_switching svar sbvar svar_global_identification_check ms_estimation ms_simulation "
        "ms_compute_mdd ms_compute_probabilities ms_irf ms_forecast ms_variance_decomposition",
        _SWITCHING,
    ),
    **_blocks(_refused("svar_identification", _SWITCHING)),
}

_GRAPHS = {
    **_supported("nograph graph noprint print", "flag"),
    **_passed("nodisplay graph_format tex", _DISPLAY),
}
_FIRST_ORDER = {
    **_supported("qz_criterium", "number"),
    **_passed(
        "solve_algo qz_zero_threshold aim_solver k_order_solver sylvester sylvester_fixed_point_tol dr "
        "dr_cycle_reduction_tol dr_cycle_reduction_maxiter dr_logarithmic_reduction_tol "
        "dr_logarithmic_reduction_maxiter lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol "
        "lyapunov_complex_threshold schur_vec_tol",
        _METHOD,
    ),
}
_RESPONSES = {
    **_supported("irf ar", "count"),
    **_supported("irf_shocks", "shocks"),
    **_supported("relative_irf contemporaneous_correlation loglinear", "flag"),
    **_supported("conditional_variance_decomposition", "counts"),
    **_passed("irf_plot_threshold", _DISPLAY),
}
_DATA = {
    **_supported("datafile xls_range", "text"),
    **_supported("xls_sheet first_obs last_obs", "label"),
    **_supported("nobs", "positive"),
    **_supported("presample", "count"),
    **_supported("prefilter", "count", (0, 1)),
    **_supported("logdata loglinear diffuse_filter", "flag"),
    **_supported("lik_init", "count", (1, 2, 3)),
    **_supported("kalman_algo", "count", (0, 1, 2, 3, 4)),
    **_supported("kalman_tol diffuse_kalman_tol", "number"),
    **_supported("use_univariate_filters_if_singularity_is_detected", "count"),
    **_passed(
        "lik_algo fast_kalman_filter rescale_prediction_error_covariance "
        "keep_kalman_algo_if_singularity_is_detected",
        _METHOD,
    ),
    **_refused("heteroskedastic_filter", "heteroskedastic shocks"),
}
_SMOOTHER = {
    **_supported("smoother filtered_vars", "flag"),
    **_passed(
        "filter_step_ahead filter_covariance filter_decomposition smoothed_state_uncertainty "
        "updated_covariance",
        _EXTRA,
    ),
    **_passed("smoother_redux selected_variables_only", _METHOD),
}
_MODEL = {
    **_supported("linear", "flag"),
    **_passed(
        "use_dll block bytecode cutoff mfs static_mfs no_static parallel_local_files "
        "balanced_growth_test_tol",
        _METHOD,
    ),
    **_passed("differentiate_forward_vars", "it matters only where a path does not end in a steady state"),
}
_FORESIGHT_SETUP = {
    **_supported("periods", "positive"),
    **_refused("datafile", "paths read from a file", "rest"),
    **_refused(
        "endval_steady", "a terminal steady state found with the path (put steady after endval)", "rest"
    ),
}
_FORESIGHT_SOLVER = {
    **_supported("noprint print no_homotopy linear_approximation", "flag"),
    **_passed(
        "maxit tolf tolx stack_solve_algo robust_lin_solve solve_algo markowitz "
        "minimal_solving_periods endogenous_terminal_period homotopy_initial_step_size "
        "homotopy_min_step_size homotopy_step_size_increase_success_count steady_solve_algo steady_maxit "
        "steady_tolf steady_tolx steady_markowitz",
        _METHOD,
    ),
    **_refused("lmmcp", _BINDING),
    **_refused(
        "homotopy_linearization_fallback homotopy_marginal_linearization_fallback "
        "homotopy_max_completion_share",
        "a path extrapolated from part of the shock",
    ),
}
_SURPRISES = {
    **_refused("learnt_in", "perfect foresight with expectation errors", "rest"),
    **_refused("surprise", _BINDING, "rest"),
}
_PARAMETER_SET = _supported(
    "parameter_set",
    "text",
    (
        *("calibration", "prior_mode", "prior_mean"),
        *("posterior_mode", "posterior_mean", "posterior_median", "mle_mode"),
    ),
)

OPTIONS: dict[str, dict[str, Treatment]] = {
    "model": _MODEL,
    "model_options": _MODEL,
    "initval": _supported("all_values_required", "flag"),
    "endval": {**_supported("all_values_required", "flag"), "learnt_in": _SURPRISES["learnt_in"]},
    "histval": _passed("all_values_required", "a value left out is zero"),
    "shocks": {**_supported("overwrite", "flag"), **_SURPRISES},
    "mshocks": {
        **_supported("overwrite", "flag"),
        "learnt_in": _SURPRISES["learnt_in"],
        **_refused("relative_to_initval", "shocks relative to the initial values", "rest"),
    },
    "shock_groups": _supported("name", "text"),
    "estimated_params": _supported("overwrite", "flag"),
    "estimated_params_init": _supported("use_calibration", "flag"),
    "resid": _passed("non_zero", _DISPLAY),
    "steady": {
        **_supported("nocheck noprint", "flag"),
        **_supported("homotopy_mode", "count", (0, 1, 2, 3)),
        **_supported("homotopy_steps", "positive"),
        **_supported("homotopy_force_continue", "count", (0,)),
        **_supported("tolf", "number"),
        **_passed("maxit tolx solve_algo markowitz fsolve_options", _METHOD),
    },
    "check": {**_supported("nocheck noprint", "flag"), **_FIRST_ORDER},
    "stoch_simul": {
        **_supported("order replic filtered_theoretical_moments_grid hp_ngrid", "positive"),
        **_supported("periods drop", "count"),
        **_supported("pruning linear nocorr nodecomposition nofunctions nomoments", "flag"),
        **_supported("hp_filter one_sided_hp_filter", "number"),
        **_supported("bandpass_filter", "band"),
        **_RESPONSES,
        **_GRAPHS,
        **_FIRST_ORDER,
        **_passed("simul simul_algo dr_algo", _METHOD),
        **_passed("dr_display_tol nomodelsummary", _DISPLAY),
        **_passed("spectral_density simul_replic", _EXTRA),
        **_refused("partial_information", "partial information", "rest"),
    },
    "perfect_foresight_setup": _FORESIGHT_SETUP,
    "perfect_foresight_solver": _FORESIGHT_SOLVER,
    "simul": _FORESIGHT_SETUP | _FORESIGHT_SOLVER,
    "estimation": {
        **_DATA,
        **_supported("order", "positive", (1,)),
        **_supported("mode_file", "text"),
        **_supported("mode_compute", "label"),
        **_supported("mh_replic forecast", "count"),
        **_supported("mh_nblocks sub_draws dsge_varlag", "positive"),
        **_supported("mh_drop mh_jscale mh_conf_sig conf_sig prior_trunc", "number"),
        **_supported("mh_init_scale mh_tune_guess", "number"),
        **_supported("mh_tune_jscale", "weight"),
        **_supported("mh_recover", "flag"),
        **_supported("posterior_sampling_method", "text"),
        **_supported("posterior_sampler_options"),
        **_supported("dsge_var", "weight"),
        **_supported("bayesian_irf moments_varendo consider_all_endogenous consider_only_observed", "flag"),
        **_supported("noconstant constant", "flag"),
        **_RESPONSES,
        **_SMOOTHER,
        **_GRAPHS,
        **_FIRST_ORDER,
        **_passed(
            "optim silent_optimizer additional_optimizer_steps huge_number cova_compute "
            "use_penalized_objective_for_hessian analytic_derivation analytic_derivation_mode "
            "mcmc_jumping_covariance mh_init_scale_factor "
            "mh_posterior_mode_estimation no_init_estimation_check_first_obs posterior_max_subsample_draws",
            _METHOD,
        ),
        **_passed(
            "load_mh_file load_results_after_load_mh mh_initialize_from_previous_mcmc "
            "mh_initialize_from_previous_mcmc_directory mh_initialize_from_previous_mcmc_record "
            "mh_initialize_from_previous_mcmc_prior",
            "Dynare's own draws are not read; --resume continues a run",
        ),
        **_passed(
            "dirname plot_priors posterior_nograph posterior_graph mode_check mode_check_neighbourhood_size "
            "mode_check_symmetric_plots mode_check_number_of_points nodiagnostic no_posterior_kernel_density "
            "taper_steps geweke_interval raftery_lewis_diagnostics raftery_lewis_qrs "
            "brooks_gelman_plotrows consider_all_endogenous_and_auxiliary",
            _DISPLAY,
        ),
        **_refused("endogenous_prior", "endogenous priors"),
        **_refused("conditional_likelihood", "the conditional likelihood"),
        **_refused(
            "number_of_particles resampling resampling_threshold resampling_method filter_algorithm "
            "proposal_approximation distribution_approximation cpf_weights nonlinear_filter_initialization "
            "particle_filter_options",
            "particle filters",
        ),
    },
    "calib_smoother": {**_DATA, **_SMOOTHER, **_PARAMETER_SET},
    "shock_decomposition": {
        **_DATA,
        **_PARAMETER_SET,
        **_supported("use_shock_groups"),
        **_GRAPHS,
        **_passed("colormap", _DISPLAY),
        **_refused("init_state with_epilogue forecast_type", "further kinds of decomposition"),
    },
    "forecast": {**_supported("periods", "positive"), **_supported("conf_sig", "number"), **_GRAPHS},
    "conditional_forecast": {
        **_PARAMETER_SET,
        **_supported("controlled_varexo", "shocks"),
        **_supported("periods replic", "positive"),
        **_supported("conf_sig", "number"),
    },
}

# Fields of MATLAB's `options_` that stand for an option of another name.
FIELD_OPTIONS = {
    "mh_nblck": "mh_nblocks",
    "steadystate.nocheck": "nocheck",
    "forecasts.conf_sig": "conf_sig",
    "use_calibration_initialization": "use_calibration",
    "bandpass.passband": "bandpass_filter",
    "lmmcp.status": "lmmcp",
    "posterior_sampler_options.posterior_sampling_method": "posterior_sampling_method",
}
# Fields that are honoured though no command has them as an option.
FIELDS = _supported("solve_tolf harvey_scale_factor", "number")
# Fields, with all below them, that are no option and change no result. Any other field is refused.
HARMLESS_FIELDS = frozenset(
    """
    solve_tolx dynatol steady simul solveopt maxit_ slowc gstep jacobian_flag gradient_method
    gradient_epsilon hessian csminwel newrat simplex simpsa cmaes saopt gmhmaxlik particleswarm optim_opt
    lyapunov_db lyapunov_fp lyapunov_srs sylvester_fp dr_cycle_reduction dr_logarithmic_reduction riccati_tol
    kalman fast_kalman threads gpu parallel parallel_info minimal_workspace maxnumberofbytes maximumnumberofmegabytes
    verbosity debug console_mode nointeractive timing no_graph graphics graph_save_formats figures rplottype
    xtick xticklabel smpl impulse_responses irf_opt plot_shock_decomp shock_decomp initial_condition_decomp
    initial_date trace_plot_ma mh_autocorrelation_function_size number_of_grid_points_for_kde me_plot_tol
    convergence prior_interval spectraldensity zero_moments_tolerance use_mh_covariance_matrix mh_mode
    ep osr ramsey occbin ms bvar particle prior_mc prior_draws sampling_draws
    """.split()  # noqa: SIM905
)
